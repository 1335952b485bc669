"""alpyca against ccd-alpaca. Usage: night.py FOLDER_OF_PROGRAMS FUNCTION [ARGUMENT]..."""

import subprocess
import sys
import time
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
from alpaca import discovery, exceptions, management
from alpaca.camera import Camera, SensorType
from astropy.io import fits

PROGRAMS = Path(sys.argv[1])
PAGE = Path(__file__).parents[4] / "docs/host/alpaca.md"
ADDRESS = "127.0.0.1:11111"
PATIENCE = 60


@contextmanager
def server(*args):
    """Gives what it said as it started. It must end well on SIGTERM."""
    command = [PROGRAMS / "ccd-alpaca", *args]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while "Serving" not in said:
                line = process.stderr.readline()
                assert line, said
                said += line
            yield said
        finally:
            process.terminate()
        assert process.wait(PATIENCE) == 0


def wait_until(is_so):
    deadline = time.monotonic() + PATIENCE
    while not is_so():
        assert time.monotonic() < deadline, "it never came about"
        time.sleep(0.02)


def refused(error, action):
    try:
        action()
    except error:
        return
    raise AssertionError(f"there was no {error.__name__}")


def take(camera, seconds, is_light=True):
    """Its rows, from the top."""
    before = datetime.now(UTC).replace(microsecond=0)
    camera.StartExposure(seconds, is_light)
    wait_until(lambda: camera.ImageReady)
    started = datetime.fromisoformat(camera.LastExposureStartTime + "+00:00")
    assert before <= started <= datetime.now(UTC)
    assert seconds == 0 or abs(camera.LastExposureDuration / seconds - 1) < 0.02
    return np.array(camera.ImageArray).T


def captured(port, options):
    """The rows of `ccd capture`, from the top, and its header."""
    command = [PROGRAMS / "ccd", "capture", "--port", port, "--out", "frame.fits"]
    subprocess.run(command + options.split(), check=True)
    pixels, header = fits.getdata("frame.fits", header=True)
    assert header["ROWORDER"] == "BOTTOM-UP"
    return pixels[::-1].copy(), header


def night(port):
    whole = {"BinX": 1, "BinY": 1, "StartX": 0, "StartY": 0, "NumX": 1600, "NumY": 1200}
    focus = {"StartX": 701, "StartY": 1001, "NumX": 99, "NumY": 50}
    roi = "--roi 701,149,99,50"
    sequence = [
        ({}, 0.1, True, ""),
        (focus, 0.05, True, roi),
        (focus, 0.2, False, f"{roi} --frame dark"),
        (focus, 0, False, f"{roi} --frame bias"),
        (
            {"BinX": 3, "BinY": 7, "NumX": 533, "NumY": 171},
            0.01,
            True,
            "--bin 3x7 --roi 0,0,1599,1197",
        ),
        ({**focus, "Gain": 250}, 0.1, True, f"{roi} --afe-gain 2.5"),
    ]
    expected = [
        captured(port, f"{options} --exposure {seconds}s" if seconds else options)
        for _, seconds, _, options in sequence
    ]
    assert expected[0][0].std() > 100

    with server("--port", port):
        assert management.apiversions(ADDRESS) == [1]
        assert management.description(ADDRESS)["ServerName"] == "ccd-alpaca"
        (device,) = management.configureddevices(ADDRESS)
        camera = Camera(ADDRESS, device["DeviceNumber"])
        refused(exceptions.NotConnectedException, lambda: camera.CameraXSize)
        camera.Connect()
        wait_until(lambda: not camera.Connecting)
        refused(exceptions.InvalidOperationException, lambda: camera.ImageArray)
        refused(
            exceptions.InvalidValueException, lambda: camera.StartExposure(-1, True)
        )

        camera.SetCCDTemperature, camera.CoolerOn = -10, True
        wait_until(lambda: camera.CCDTemperature == -10)
        camera.StartExposure(600, True)
        camera.AbortExposure()
        for (changes, seconds, is_light, options), (pixels, header) in zip(
            sequence, expected
        ):
            for name, value in (whole | changes).items():
                setattr(camera, name, value)
            assert np.array_equal(take(camera, seconds, is_light), pixels), options
            assert abs(camera.ElectronsPerADU / header["EGAIN"] - 1) < 1e-3, options

        camera.CoolerOn = False
        wait_until(lambda: camera.CCDTemperature == 0)
        camera.Disconnect()
        wait_until(lambda: not camera.Connecting)
        assert not camera.Connected


def colours(pixels, red_x, red_y):
    """The mean red, green and blue of an area in which RGGB begins at that place."""
    places = [(0, 0), (1, 0), (1, 1)]
    return [
        pixels[(red_y + y) % 2 :: 2, (red_x + x) % 2 :: 2].mean() for x, y in places
    ]


def manual():
    code = PAGE.read_text().split("```python\n")[1].split("```")[0]
    assert len(code.splitlines()) <= 10
    with server("--simulate", "kai-2020-fba-cd-ba"):
        subprocess.run([sys.executable, "-c", code], check=True, timeout=PATIENCE)
        camera = Camera(ADDRESS, 0)
        camera.Connected = True
        assert camera.SensorType == SensorType.RGGB
        red_x, red_y = camera.BayerOffsetX, camera.BayerOffsetY

        # The chart's patches run along its top. The first is red, the third green, the fifth blue.
        saved = fits.getdata("first-frame.fits")[::-1]
        for colour, left in enumerate([260, 660, 1060]):
            patch = saved[100:160, left : left + 80]
            assert np.argmax(colours(patch, red_x, red_y)) == colour

        camera.StartX, camera.StartY, camera.NumX, camera.NumY = 261, 101, 80, 61
        light, dark = take(camera, 1), take(camera, 1, False)
        red, green, blue = colours(light - dark, red_x - 261, red_y - 101)
        assert red > 3 * green > 0 and red > 3 * blue > 0


def bound():
    lines = subprocess.check_output(["ss", "-Hlntu"], text=True).splitlines()
    return {line.split()[4] for line in lines}


def search(expected):
    wait_until(lambda: discovery.search_ipv4(numquery=1, timeout=0.3) == [expected])


def discover():
    with server("--simulate", "kai-2020") as said:
        assert "warning" not in said
        assert bound() == {ADDRESS, "127.0.0.1:32227", "127.255.255.255:32227"}
        search(ADDRESS)
    with server("--simulate", "kai-2020", "--no-discovery"):
        assert bound() == {ADDRESS}
    with server("--simulate", "kai-2020", "--listen", "0.0.0.0:12345") as said:
        assert "warning: Alpaca has no authentication" in said
        search("127.0.0.1:12345")


addresses = subprocess.check_output(
    ["ip", "-brief", "address", "show", "up"], text=True
)
assert [line.split()[0] for line in addresses.splitlines()] == ["lo"], (
    "it is not isolated"
)
globals()[sys.argv[2]](*sys.argv[3:])
