import re

import pytest
from designs import FLEXIBLE, TOY
from hardware import edited

from hidm.golden import HidmError
from hidm.rtl import Options, generate
from hidm.tb import prove


def failed(proofs):
    return {proof.name for proof in proofs if proof.failure}


def test_toy_is_proved_whole(hidm):
    status, output, _ = hidm("prove", "toy")
    assert status == 0
    assert output.count("proved") == 9
    assert "| invDM(DM(x)) = x for every x, in order" in output


def test_a_broken_core_fails():
    files = generate(TOY)
    ignores_stalls = re.search(r"advance \? (in_data\[10:3\]) : \w+", files["toy_dm.v"])
    files = edited(files, "toy_dm.v", ignores_stalls[0], ignores_stalls[1])
    files = edited(files, "toy_dm.v", "rows[1] = 4'h1", "rows[1] = 4'h0")
    always_ready = re.search(r"assign in_ready = .*;", files["toy_invdm.v"])[0]
    files = edited(files, "toy_invdm.v", always_ready, "assign in_ready = 1'b1;")
    assert failed(prove(TOY, verilog=files)) == {
        "dm_stall",
        "round_trip",
        "invdm_order",
        "invdm_refusal",
    }


def test_a_large_tree_is_proved_layer_by_layer_and_a_fault_is_placed():
    options = Options(lanes=2, registered_ready=True, flag_invalid=True)
    files = generate(FLEXIBLE, options)
    table = files["flexible_invdm.v"].partition("module flexible_invdm_layer2")[2]
    files = edited(
        files, "flexible_invdm.v", table, table.replace("rows[0] = 6'h00", "rows[0] = 6'h01", 1)
    )
    files = edited(files, "flexible_dm.v", "rows[address1]", "rows[address0]")
    proofs = prove(FLEXIBLE, options, verilog=files)
    assert {"layer3_inverse", "round_trip"} <= {proof.name for proof in proofs}
    assert failed(proofs) == {"layer1_inverse", "layer2_inverse"}


def test_what_the_proofs_do_not_cover_is_refused():
    with pytest.raises(HidmError, match="without --axis"):
        prove(TOY, Options(axis=True))
