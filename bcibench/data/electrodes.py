"""Where the electrodes of the 10-5 system lie."""

from functools import cache

from bcibench.data.channels import channel_key


@cache
def ten_five_system() -> dict[str, tuple[float, ...]]:
    """Return each electrode's position in metres, by the `channel_key` of its name."""
    from mne.channels import get_builtin_montages, make_standard_montage

    # Newer versions of MNE have renamed this montage.
    name = "colin27_1005" if "colin27_1005" in get_builtin_montages() else "standard_1005"
    positions = make_standard_montage(name).get_positions()["ch_pos"]
    return {channel_key(electrode): tuple(place) for electrode, place in positions.items()}
