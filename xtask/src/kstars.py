"""Has KStars take a sequence of three frames from the driver's simulation.

`cargo xtask kstars` runs this in a network namespace of its own, with the driver on the
PATH. An argument names a PNG file for a screenshot, which needs an X display.
"""

import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from astropy.io import fits

DEVICE = "CCD Link"
FRAMES = 3
CAPTURE_COMPLETE = 19
PATIENCE_SECONDS = 180

SETTINGS = """[GUI]
RunStartupWizard=false
[TipOfDay]
RunOnStart=false
[indi]
indiDriversDir={drivers}
"""

SIMULATION = f"""<INDIDriver>
<newSwitchVector device='{DEVICE}' name='SIMULATION'><oneSwitch name='ENABLE'>On</oneSwitch></newSwitchVector>
</INDIDriver>
"""

SEQUENCE = """<?xml version="1.0" encoding="UTF-8"?>
<SequenceQueue version='2.4'>
<Job>
<Exposure>2</Exposure><Encoding>FITS</Encoding><Type>Light</Type><Count>{count}</Count><Delay>0</Delay>
<Binning><X>2</X><Y>2</Y></Binning>
<Frame><X>0</X><Y>0</Y><W>1600</W><H>1200</H></Frame>
<FITSDirectory>{folder}</FITSDirectory><UploadMode>0</UploadMode>
</Job>
</SequenceQueue>
"""


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def call(path: str, method: str, *arguments: str) -> str:
    """The reply of KStars, or nothing if there is none yet."""
    command = ["gdbus", "call", "--session", "-d", "org.kde.kstars", "-o", path, "-m", method, *arguments]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout


def ekos(method: str, *arguments: str) -> str:
    return call("/KStars/Ekos", f"org.kde.kstars.Ekos.{method}", *arguments)


def capture(method: str, *arguments: str) -> str:
    return call("/KStars/Ekos/Capture", f"org.kde.kstars.Ekos.Capture.{method}", *arguments)


def capture_property(name: str) -> str:
    return call("/KStars/Ekos/Capture", "org.freedesktop.DBus.Properties.Get", "org.kde.kstars.Ekos.Capture", name)


def wait_until(what: str, is_so: Callable[[], bool]) -> None:
    deadline = time.monotonic() + PATIENCE_SECONDS
    while not is_so():
        if time.monotonic() > deadline:
            sys.exit(f"gave up waiting until {what}; the capture log is {capture_property('logText')}")
        time.sleep(0.5)


@contextmanager
def running(*command: str) -> Iterator[None]:
    """Runs a program, and afterwards ends it and all that it has started."""
    process = subprocess.Popen(command, stderr=subprocess.DEVNULL, start_new_session=True)
    try:
        yield
    finally:
        os.killpg(process.pid, signal.SIGTERM)
        process.wait()


@contextmanager
def kstars(bus: Path) -> Iterator[None]:
    os.environ["DBUS_SESSION_BUS_ADDRESS"] = address = f"unix:path={bus}"
    with running("dbus-daemon", "--session", "--nofork", f"--address={address}"):
        wait_until("D-Bus has started", bus.exists)
        with running("kstars"):
            wait_until("KStars has started", lambda: "Simulators" in ekos("getProfiles"))
            yield


def add_profile(database: Path) -> None:
    with closing(sqlite3.connect(database)) as connection, connection:
        insert = connection.execute
        profile = insert("INSERT INTO profile (name, portselector) VALUES (?, 0)", [DEVICE]).lastrowid
        insert("INSERT INTO driver (label, role, profile) VALUES (?, 'CCD', ?)", [DEVICE, profile])
        train = insert(
            "INSERT INTO opticaltrains (profile, name, camera, scope, mount, dustcap, lightbox, rotator, focuser,"
            " filterwheel, guider) VALUES (?, 'Primary', ?, 'Sample Primary 700@F/5.8', '--', '--', '--', '--', '--',"
            " '--', '--')",
            [profile, DEVICE],
        ).lastrowid
        every_module = json.dumps({str(module): train for module in range(7)})
        insert("INSERT INTO profilesettings (profile, settings) VALUES (?, ?)", [profile, every_module])


def take_sequence(home: Path) -> None:
    ekos("setProfile", DEVICE)
    ekos("start")
    # KStars dies if it is given a sequence before it has a camera.
    wait_until("the camera is connected", lambda: DEVICE in capture_property("camera"))
    write(home / "three.esq", SEQUENCE.format(count=FRAMES, folder=home / "frames"))
    if "true" not in capture("loadSequenceQueue", str(home / "three.esq")):
        sys.exit(f"KStars refused the sequence: {capture_property('logText')}")
    capture("start")
    wait_until("the sequence is complete", lambda: str(CAPTURE_COMPLETE) in capture_property("status"))


def take_screenshot(path: str) -> None:
    from PIL import ImageGrab

    call("/kstars/MainWindow_1", "org.kde.KMainWindow.activateAction", "show_ekos")
    fill_screen = ["windowmove", "0", "0", "windowsize", "100%", "100%", "windowraise"]
    subprocess.run(["xdotool", "search", "--sync", "--onlyvisible", "--name", "^Ekos", *fill_screen], check=True, timeout=60)
    time.sleep(5)
    ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).save(path, optimize=True)


def check_frames(folder: Path) -> None:
    paths = sorted(folder.rglob("*.fits"))
    if len(paths) != FRAMES:
        sys.exit(f"KStars saved {len(paths)} frames, not {FRAMES}")
    for path in paths:
        pixels, header = fits.getdata(path, header=True)
        white = (float(sorted(pixels.flat)[-pixels.size // 100]) - header["BLACKLVL"]) * header["EGAIN"]
        print(f"{path.name}: {header['NAXIS1']} x {header['NAXIS2']}, {header['EXPTIME']} s, white at {white:.0f} e")
        if (header["INSTRUME"], pixels.shape, round(header["EXPTIME"], 3)) != (DEVICE, (600, 800), 2) or white < 10_000:
            sys.exit("that is not the frame that was asked for")


def main(home: Path, screenshot: str | None) -> None:
    for name in [name for name in os.environ if name.startswith("XDG_") or name == "INDICONFIG"]:
        del os.environ[name]
    os.environ.update(HOME=str(home), XDG_RUNTIME_DIR=str(home), QT_QPA_PLATFORM="xcb" if screenshot else "offscreen")
    drivers = shutil.copytree("/usr/share/indi", home / "drivers")
    write(home / ".config/kstarsrc", SETTINGS.format(drivers=drivers))
    write(home / ".config/kwalletrc", "[Wallet]\nEnabled=false\n")
    write(home / f".indi/{DEVICE}_config.xml", SIMULATION)
    write(drivers / "indi_ccd_link.xml", subprocess.check_output(["indi_ccd_link", "--driver-list"], text=True))
    with kstars(home / "first-bus"):
        pass  # It has made its database.
    add_profile(home / ".local/share/kstars/userdb.sqlite")
    with kstars(home / "second-bus"):
        take_sequence(home)
        if screenshot:
            take_screenshot(screenshot)
    check_frames(home / "frames")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
        main(Path(folder), next(iter(sys.argv[1:]), None))
