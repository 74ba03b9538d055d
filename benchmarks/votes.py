"""The quality score against people's votes, and what Auto chooses.

Pass the folder of the RetargetMe study (Rubinstein, Gutierrez, Sorkine and Shamir 2010), which is not part
of this project: votes.csv, and for each case source.jpg and METHOD.jpg. A second argument names a folder
in which the recovered mappings are kept, because registering them all takes ten minutes.
"""

import csv
import sys
import tempfile
from collections import Counter
from pathlib import Path

import numpy as np
from PIL import Image
from scipy import optimize, stats

import napari_retarget as nr
from napari_retarget.methods.auto.assessment import WEIGHTS

MOST_VOTES = 63
# The votes alone would let these go: few cases have faces, registration blurs edges and lines, and the
# only crops are a person's, which cut no subject. No result is padded, or enlarged.
FITTED = "content_lost", "shapes_distorted", "sizes_uneven", "symmetry_broken"
LEAST = {name: weight for name, weight in WEIGHTS.items() if name not in FITTED}


def read(path):
    return np.asarray(Image.open(path).convert("RGB"))


def cases():
    """Each case's folder, its target's shape, and each method's share of the votes."""
    with (Path(sys.argv[1]) / "votes.csv").open() as file:
        for row in csv.DictReader(file):
            folder, shape = (
                Path(sys.argv[1]) / row.pop("case"),
                (int(row.pop("height")), int(row.pop("width"))),
            )
            yield folder, shape, {method: int(votes) / MOST_VOTES for method, votes in row.items()}


def damage(folder, methods, cache):
    """(methods, parts), unweighted."""
    source, rows = read(folder / "source.jpg"), []
    for method in methods:
        saved = cache / f"{folder.name}-{method}.npz"
        if not saved.exists():
            nr.register(source, read(folder / f"{method}.jpg")).save(saved)
        parts = nr.assess(source, nr.Mapping.load(saved)).parts
        rows.append([parts[name] / weight for name, weight in WEIGHTS.items()])
    return rows


def fit(parts, votes):
    """Only differences within a case count."""
    x, y = (one - one.mean(axis=1, keepdims=True) for one in (parts, votes))
    least = [LEAST.get(name, 0) for name in WEIGHTS]
    return optimize.lsq_linear(-x.reshape(y.size, -1), y.ravel(), (least, np.inf)).x


def agreement(scores, votes):
    tau = np.mean([stats.kendalltau(one, other)[0] for one, other in zip(scores, votes, strict=True)])
    top = np.mean([other[one.argmax()] for one, other in zip(scores, votes, strict=True)])
    return f"Kendall tau {tau:.3f}; the top-scored result wins {top:.1%} of its votes"


if __name__ == "__main__":
    if len(sys.argv) < 2:
        raise SystemExit(__doc__)
    with tempfile.TemporaryDirectory() as scratch:
        cache = Path(sys.argv[2] if len(sys.argv) > 2 else scratch)
        parts = np.array([damage(folder, votes, cache) for folder, _, votes in cases()])
    votes = np.array([list(votes.values()) for _, _, votes in cases()])
    left_out = [-own @ fit(np.delete(parts, n, 0), np.delete(votes, n, 0)) for n, own in enumerate(parts)]
    print("fitted weights:", dict(zip(WEIGHTS, fit(parts, votes).round(2).tolist(), strict=True)))
    print("leaving each case out (target 0.55):", agreement(left_out, votes))
    print("the weights in use:", agreement(-parts @ list(WEIGHTS.values()), votes))
    chosen = (
        nr.resize(read(folder / "source.jpg"), shape).details.chosen.name for folder, shape, _ in cases()
    )
    print("Auto chooses:", dict(Counter(chosen).most_common()))
