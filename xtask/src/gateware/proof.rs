//! Proves the guard, and shows that the proof needs each of its checks.

use super::{output, sources};
use crate::Result;
use std::fs;
use std::process::Command;

const FILES: [&str; 4] = [
    "rtl/guard.sv",
    "rtl/stopwatch.sv",
    "rtl/pulse_budget.sv",
    "proof/guard_proof.sv",
];

/// Each check of the guard, as its text, and what is left when it is taken out.
const CHECKS: [(&str, &str); 18] = [
    ("lifts_with_hd || ", ""),
    ("lifts_after_hd || ", ""),
    ("h1_moved || ", ""),
    (" || !h1_is_quiet", ""),
    ("lacks_middle || ", ""),
    ("enters_early || ", ""),
    ("leaves_early || ", ""),
    ("wanted[SUB] && |wants_third || ", ""),
    (" || &wants_third", ""),
    ("lacks_limits || ", ""),
    ("sub_is_long || ", ""),
    (" || third_is_long", ""),
    ("used <= used - 1'b1", "used <= '0"),
    (" && new_limit < limit", ""),
    (" && record[47:32] < silence_limit", ""),
    ("tripped == 0 && !is_abandoned", "tripped == 0"),
    ("lift_is_old ? rest : pins & ~LIFTS", "rest"),
    ("record[33:0] & ~LIFTS", "record[33:0]"),
];

/// For all time, with the times that the bitstream has.
fn induction() -> Result<String> {
    let board = fs::read_to_string(sources().join("board/board.sv"))?;
    let setting = |name: &str| {
        let after = board.split_once(&format!("parameter int {name} ="));
        let value = after.and_then(|(_, after)| after.split(',').next()?.trim().parse().ok());
        let ticks: u16 = value.ok_or(format!("board.sv must give {name} from 0 to 65535"))?;
        Ok::<_, String>(format!("-set {name} {ticks}"))
    };
    let (sub, third) = (setting("LONGEST_SUB")?, setting("LONGEST_THIRD")?);
    Ok(format!(
        "read_verilog -sv -formal -DLEMMAS guard.sv
        chparam {sub} {third} guard
        prep -flatten -top guard
        sat -tempinduct -prove-asserts -maxsteps 2 -verify"
    ))
}

/// Looks for inputs that break a promise after power-on. Induction can also fail for want of a
/// lemma, so only this shows that a check prevents harm. The times are cut so that a few ticks do.
const SEARCH: &str = "read_verilog -sv -formal guard.sv
    chparam -set LINE_LEAD 2 -set H1_QUIET 2 -set SETTLE 2 -set DWELL 3 guard
    chparam -set LONGEST_SUB 2 -set LONGEST_THIRD 3 -set UNIT_BITS 1 -set GRACE 1 guard
    prep -flatten -top guard
    sat -tempinduct-baseonly -prove-asserts -maxsteps 10 -verify";

pub(super) fn run() -> Result {
    let (mut guard, induction) = (String::new(), induction()?);
    for file in FILES {
        guard += &fs::read_to_string(sources().join(file))?;
    }
    if !holds(&guard, &induction)? || !holds(&guard, SEARCH)? {
        return Err("the guard's proof fails: see target/gateware/proof/yosys.log".into());
    }
    eprintln!("The guard is proved.");
    for (check, remainder) in CHECKS {
        if guard.matches(check).count() != 1 {
            return Err(format!("`{check}` is not in the guard exactly once").into());
        }
        let weakened = guard.replace(check, remainder);
        if holds(&weakened, &induction)? || holds(&weakened, SEARCH)? {
            return Err(format!("the guard's promises hold without `{check}`").into());
        }
        eprintln!("  The proof fails without `{}`.", check.trim());
    }
    Ok(())
}

/// Whether `script` finds every promise kept. Any other failure of yosys is an error.
fn holds(guard: &str, script: &str) -> Result<bool> {
    let folder = output().join("proof");
    fs::create_dir_all(&folder)?;
    fs::write(folder.join("guard.sv"), guard)?;
    fs::write(folder.join("proof.ys"), script)?;
    let outcome = Command::new("yosys")
        .current_dir(folder)
        .args(["-q", "-l", "yosys.log", "proof.ys"])
        .output()?;
    match String::from_utf8_lossy(&outcome.stderr) {
        _ if outcome.status.success() => Ok(true),
        errors if errors.contains("proof did fail") => Ok(false),
        errors => Err(format!("yosys failed: {errors}").into()),
    }
}
