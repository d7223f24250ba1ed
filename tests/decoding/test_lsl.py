"""Real LSL outlets and inlets, in a network namespace that has loopback alone."""

import json
import shutil
import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest

from bcibench import Decoder
from tests.decoding.lab import recording
from tests.studies import ROOT

LOOPBACK = "ip link set lo up multicast on && ip route add 224.0.0.0/4 dev lo"
ISOLATED = ["unshare", "-rn", "sh", "-c", f'{LOOPBACK} && exec "$@"', "sh"]


def test_a_live_stream_is_decoded_through_a_loss_and_a_drop(tmp_path):
    if not find_spec("pylsl"):
        pytest.skip("needs the extra lsl")
    if not shutil.which("unshare") or subprocess.run([*ISOLATED, "true"]).returncode:
        pytest.skip("needs a network namespace with loopback alone (unshare and ip)")
    file = ROOT / "tests/decoding/format1/xVAR.json"
    command = [*ISOLATED, sys.executable, "-m", "tests.decoding.amplifier", file]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    live, decoder, table = json.loads(done.stdout), Decoder(file), recording(2, 1)

    table.to_csv(tmp_path / "run.csv", index=False)
    assert live["before"] == list(decoder.predict(tmp_path / "run.csv")["predicted"][:6])
    expected = decoder.stream().push(table[list(decoder.channels)].to_numpy().T).scores
    np.testing.assert_allclose(live["scores"], expected[: 40 * 64], atol=1e-6)
    assert len(live["after"]) == 3 and set(live["after"]) <= set(decoder.classes)
    for message in ("'amp' is lost", "'amp' is back", "10 sample(s) were lost"):
        assert message in done.stderr
