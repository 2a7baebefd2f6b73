"""Speed of ANCOVA and the within-groups test, beside plain numpy loops over the resamples."""

import numpy as np
from _timing import best_time, first_call_seconds, peak_gigabytes, report

import robustviz as rv

rng = np.random.default_rng(0)


def outlyingness(rows: np.ndarray) -> np.ndarray:
    along = np.abs(rows @ rows.T)
    low, median, high = np.quantile(along, [0.25, 0.5, 0.75], axis=1, keepdims=True)
    return ((along - median) / (high - low + 1e-12)).max(axis=0)


def ancova_loop(x, y, group, points) -> None:
    windows = [[y[(group == g) & (np.abs(x - p) <= 1)] for g in (0, 1)] for p in points]
    cloud = [
        [np.median(rng.choice(a, len(a))) - np.median(rng.choice(b, len(b))) for a, b in windows]
        for _ in range(600)
    ]
    outlyingness(np.array(cloud))


def within_loop(x) -> None:
    i, j = np.triu_indices(x.shape[1], 1)
    cloud = []
    for _ in range(500):
        scores = rng.choice(x[:, i] - x[:, j], len(x))
        centered = scores - np.median(scores, axis=0)
        cloud.append(
            scores[outlyingness(centered / (np.median(np.abs(centered), axis=0) + 1e-12)) < 3].mean(
                axis=0
            )
        )
    outlyingness(np.array(cloud))


def compare(name: str, ours, loop) -> None:
    seconds = best_time(ours, 5)
    ratio = best_time(loop) / seconds
    report(name, f"{seconds:.3f} s, {ratio:.0f}x faster than a loop")


if __name__ == "__main__":
    x, y = rng.standard_normal((2, 80))
    group = np.arange(80) % 2
    compare(
        "ANCOVA, 40 in each group, `adjust=False`",
        lambda s: rv.ancova(x=x, y=y, group=group, adjust=False, n_boot=600, rng=s),
        lambda _: ancova_loop(x, y, group, np.linspace(-1, 1, 5)),
    )
    x = rng.standard_normal(100_000)
    y = np.sin(2 * x) + rng.standard_normal(len(x))
    group = np.arange(len(x)) % 2
    ours = best_time(lambda s: rv.ancova(x=x, y=y, group=group, rng=s, progress=False))
    curve = best_time(lambda _: rv.smooth(x=x, y=y).band())
    report("ANCOVA, 100,000 rows", f"{ours / curve:.1f} times one smooth with its band")
    wide = rng.standard_normal((30, 4))
    compare(
        "D-P, 20 x 4",
        lambda s: rv.within_anova(wide[:20], method="projection", rng=s),
        lambda _: within_loop(wide[:20]),
    )
    compare(
        "Q, 30 x 4 (the loop calls `depth_trimmed_mean`)",
        lambda s: rv.within_anova(wide, method="q", rng=s),
        lambda _: [rv.depth_trimmed_mean(wide * rng.choice([-1, 1], (30, 1))) for _ in range(500)],
    )
    data = "x = np.random.default_rng(0).normal(size=(10_000, 4))"
    for name, call in [
        ("ANCOVA, 10,000 rows", "rv.ancova(x=x[:, 0], y=x[:, 1], group=x[:, 2] > 0)"),
        ("`within_anova`, 2,000 subjects", "rv.within_anova(x[:2000])"),
    ]:
        peak = peak_gigabytes(f"{data}; {call}")
        report(name, f"{peak:.2f} GB")
    many = "x = np.random.default_rng(0).normal(size=(100_000, 5))"
    for name, arguments in {
        "within_anova": "x",
        "interaction_test": "x=x[:, :2], y=x[:, 2]",
        "halfspace_depth": "x, n_directions=2000",
    }.items():
        report(f"`{name}`, 100,000 rows", first_call_seconds(many, f"rv.{name}({arguments})"))
