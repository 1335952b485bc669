use std::fs::{self, File};
use std::path::Path;
use std::process::Output;
use std::sync::atomic::AtomicUsize;

use pulldown_cmark::{Event, Parser, Tag, TagEnd};

use super::pages;
use crate::desk::{Desk, printed};
use crate::port::firmware::{Firmware, Housing};

/// The files that a page expects its reader to have, and how the virtual board makes them.
#[rustfmt::skip]
const READERS_FILES: [(&str, &str); 5] = [
    ("--dark dark.fits --flat flat.fits --mv", "
        ccd capture $2 --scene even.png --frame dark --exposure 237ms --ideal --out dark.fits
        ccd capture $2 --scene even.png --ideal --out flat.fits"),
    ("--dark d.fits", "
        ccd capture $2 --scene even.png --frame dark --ideal --out d.fits
        ccd capture $2 --scene even.png --ideal --out f.fits"),
    ("ptc flats/", "
        mkdir flats
        for light in 0 1; do
            ccd capture kai-2020 --roi 0,0,99,99 --scene even.png --light $light --count 2 --out flats/$light.fits
        done"),
    ("capture.vcd", "ccd wave $2 --out capture.vcd"),
    ("first-light.fits", "ccd capture $2 --full --roi 0,0,3296,64 --out first-light.fits"),
];

/// A line of a code block that the shell is to run, and the status that the page shows for it.
struct Step {
    line: String,
    status: i32,
}

fn steps(page: &Path) -> Vec<Step> {
    let text = fs::read_to_string(page).unwrap();
    let (mut code, mut is_code) = (String::new(), false);
    for event in Parser::new(&text) {
        match event {
            Event::Start(Tag::CodeBlock(_)) => is_code = true,
            Event::End(TagEnd::CodeBlock) => is_code = false,
            Event::Text(text) if is_code => code += &text,
            _ => {}
        }
    }
    let mut steps: Vec<Step> = Vec::new();
    for line in code.replace("\\\n", "").lines() {
        let line = line.strip_prefix("$ ").unwrap_or(line);
        let line = line.replace("cargo run --release -- ", "ccd ");
        if line.starts_with("ccd ") || line.starts_with("mkdir ") || is_assignment(&line) {
            steps.push(Step { line, status: 0 });
        } else if let Some(step) = steps.last_mut().filter(|_| line.starts_with("error: ")) {
            step.status = 1;
        }
    }
    steps
}

fn is_assignment(line: &str) -> bool {
    let name = line.split_once("=\"").map(|(name, _)| name);
    name.is_some_and(|name| name.chars().all(|letter| letter.is_ascii_alphabetic()))
}

fn shell(desk: &Desk, script: &str) -> Output {
    let program = Path::new(env!("CARGO_BIN_EXE_ccd"));
    let path = format!("{}:/usr/bin:/bin", program.parent().unwrap().display());
    let mut shell = desk.command("sh", "-ec");
    shell.arg(script).env("PATH", path).output().unwrap()
}

/// Runs a script, but never on a real device. A KAI-2020 is put on a pseudo-terminal, and any
/// other part is read on the virtual board.
fn run(desk: &Desk, script: &str) -> Output {
    let mut words = script.split([' ', '"', '\n']);
    let Some(device) = words.find(|word| word.starts_with("/dev/")) else {
        return shell(desk, script);
    };
    let names_part = ["kai-", "kaf-", "kli-"]
        .iter()
        .any(|it| script.contains(it));
    if names_part && !script.contains("kai-2020") {
        return shell(desk, &script.replace(&format!("--port {device}"), ""));
    }
    let housing = Housing {
        has_cooler: true,
        trigger_input: Some(AtomicUsize::new(0)),
        ..Housing::default()
    };
    Firmware::default().run(&housing, |port| shell(desk, &script.replace(device, port)))
}

fn desk_with_an_even_picture() -> Desk {
    let desk = Desk::new();
    let file = File::create(desk.0.path().join("even.png")).unwrap();
    let mut png = png::Encoder::new(file, 2, 2).write_header().unwrap();
    png.write_image_data(&[255; 4]).unwrap();
    desk
}

#[test]
fn each_ccd_command_of_the_manual_works() {
    let (mut faults, mut count) = (Vec::new(), 0);
    for page in pages() {
        let (desk, mut variables) = (desk_with_an_even_picture(), String::new());
        for Step { line, status } in steps(&page) {
            if is_assignment(&line) {
                variables += &format!("{line}\n");
                continue;
            }
            let files = READERS_FILES.iter().filter(|(sign, _)| line.contains(sign));
            let arguments = line.strip_prefix("ccd ").unwrap_or_default();
            let files: String = files
                .map(|it| format!("set -- {arguments}\n{}\n", it.1))
                .collect();
            let output = run(&desk, &format!("{variables}{files}{line}"));
            if output.status.code() != Some(status) {
                faults.push(format!("{}: {line}\n{}", page.display(), printed(&output)));
            }
            count += 1;
        }
    }
    assert!(count > 0 && faults.is_empty(), "{}", faults.join("\n"));
}
