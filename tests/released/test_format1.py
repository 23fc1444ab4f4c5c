"""What commit 0867f1b wrote, in format1/, opens whole. Those files are never written again."""

import json
import shutil
from pathlib import Path

import pytest

from hidm.golden import load_design

STORED = Path(__file__).with_name("format1")


@pytest.mark.parametrize(("name", "mode"), [("labelled", 0), ("rates", 1)])
def test_a_design_file_gives_the_same_mapping(hidm, name, mode):
    common = [STORED / f"{name}.toml", "--mode", mode]
    for command, given, wanted in (("encode", "in", "sent"), ("decode", "noise", "decoded")):
        status, output, _ = hidm(command, *common, STORED / f"{name}.{given}.hex")
        assert (status, output) == (0, (STORED / f"{name}.{wanted}.hex").read_text())


def test_a_manifest_gives_the_same_cores(hidm, tmp_path):
    stored = json.loads((STORED / "rates.manifest.json").read_text())
    assert load_design(STORED / "rates.toml").fingerprint == stored["fingerprint"]
    hidm("generate", STORED / "rates.toml", "--rom-style", "ram", "--sideband", 2, "-o", tmp_path)
    fresh = json.loads((tmp_path / "rates.manifest.json").read_text())
    for key, core in stored["cores"].items():
        assert fresh["cores"][key]["latency"] == core["latency"]
        for port, old in zip(fresh["cores"][key]["ports"], core["ports"], strict=True):
            assert port | {"meaning": ""} == old | {"meaning": ""}
    # The options can come from the stored manifest alone.
    shutil.copy(STORED / "rates.manifest.json", tmp_path)
    arguments = [STORED / "rates.toml", "--rtl", tmp_path, "--only", "dm_reload", "--json"]
    assert json.loads(hidm("cosim", *arguments)[1])["passed"]


@pytest.mark.parametrize("direction", ["dm", "invdm"])
def test_a_load_image_holds_the_same_writes(hidm, tmp_path, direction):
    hidm("image", STORED / "rates.toml", "-o", tmp_path)
    name = f"rates_{direction}_image.hex"
    assert (tmp_path / name).read_text() == (STORED / name).read_text()


def test_a_checkpoint_goes_on(hidm, tmp_path):
    checkpoint = shutil.copy(STORED / "checkpoint.json", tmp_path)
    run = ["link", "ps256", "--snr", 18.4, "--workers", 1, "--json"]

    def point(*arguments):
        return json.loads(hidm(*run, *arguments)[1])["points"][0]

    assert point("--codewords", 1, "--checkpoint", checkpoint)["codewords"] == 16
    assert point("--codewords", 24, "--checkpoint", checkpoint) == point("--codewords", 24)
