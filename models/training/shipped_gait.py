"""Trains the network of `motion`, and writes its weights as C. See docs/motion.md."""

import argparse
import json
from pathlib import Path

from common.fit import Schedule, fit
from common.frontend import COMPONENTS
from gait import network
from gait.recordings import Recording, load
from gait.scenes import make_scenes

SCENES = 20_000
SCHEDULE = Schedule(updates=36_000, peak_rate=8e-3, batch=32, weight_decay=0.05)
SEED = 1
FOLDS = 3


def people_in(fold: int, recordings: list[Recording]) -> set[tuple[str, str]]:
    """Every third person of each data set."""
    return {
        (source, person)
        for source in {each.source for each in recordings}
        for person in sorted({each.person for each in recordings if each.source == source})[fold::FOLDS]
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--out", type=Path, default=COMPONENTS / "aus_motion_weights.c")
    parser.add_argument(
        "--leave-out", type=int, choices=range(FOLDS), help="a third of the people, printed as JSON"
    )
    arguments = parser.parse_args()

    recordings = load(arguments.data)
    if arguments.leave_out is not None:
        left_out = people_in(arguments.leave_out, recordings)
        recordings = [each for each in recordings if (each.source, each.person) not in left_out]
        print(json.dumps(sorted(map("/".join, left_out))))
    scenes = make_scenes(recordings, SCENES, SEED)
    parts = fit(network.initial(SEED), network.loss_of, scenes, SCHEDULE, SEED)
    arguments.out.write_text(network.as_c(parts), encoding="utf-8")


if __name__ == "__main__":
    main()
