"""Play a simulated run through real LSL outlets to `bcibench online`, and report what came back.

LSL broadcasts, so this refuses to run where there is any network but loopback.
"""

import json
import socket
import subprocess
import sys
import time

import numpy as np

from tests.decoding.lab import CHANNELS, RATE, recording
from tests.studies import COMMAND

PATIENCE = 60


def main(decoder):
    assert [name for _, name in socket.if_nameindex()] == ["lo"]
    import pylsl

    def amplifier():
        info = pylsl.StreamInfo("amp", "EEG", len(CHANNELS), RATE, pylsl.cf_double64, "amp")
        info.set_channel_labels(CHANNELS)
        info.set_channel_units("millivolts")
        return pylsl.StreamOutlet(info)

    def inlet(name):
        opened = pylsl.StreamInlet(pylsl.resolve_byprop("name", name, timeout=PATIENCE)[0])
        opened.open_stream(PATIENCE)
        return opened

    def play(outlet, samples, n_trials):
        assert outlet.wait_for_consumers(PATIENCE)
        for sample in samples[table["marker"].to_numpy()[samples] != ""]:
            cues.push_sample([table["marker"][sample]], stamps[sample])
        time.sleep(0.3)
        outlet.push_chunk(signal[samples], stamps[samples].tolist())
        return [decisions.pull_sample(PATIENCE)[0][0] for _ in range(n_trials)]

    table = recording(2, 1)
    signal = table[CHANNELS].to_numpy() / 1000
    stamps = pylsl.local_clock() + table["time"].to_numpy()
    cues = pylsl.StreamOutlet(pylsl.StreamInfo("cues", "Markers", 1, 0, pylsl.cf_string, "cues"))
    command = [*COMMAND, "online", decoder, "--stream", "amp", "--markers", "cues"]
    online = subprocess.Popen(command, stdout=subprocess.DEVNULL)
    try:
        scores, decisions = inlet("bcibench-scores"), inlet("bcibench-decisions")
        first = play(outlet := amplifier(), np.arange(49 * RATE), 6)
        published = scores.pull_chunk(PATIENCE, 40 * RATE)[0]
        del outlet
        # Ten samples are lost in the pause after the seventh trial.
        rest = np.r_[49 * RATE : 57 * RATE, 57 * RATE + 10 : len(table)]
        second = play(amplifier(), rest, 3)
    finally:
        online.terminate()
    print(json.dumps({"before": first, "after": second, "scores": published}))


if __name__ == "__main__":
    main(sys.argv[1])
