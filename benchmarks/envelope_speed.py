"""Speed and memory of envelopes and OMD plots, against plain numpy."""

import io

import numpy as np
from _timing import best_time, peak_gigabytes, report, run_python

import robustviz as rv


def plain_distances(x: np.ndarray) -> np.ndarray:
    centered = x - x.mean(axis=0)
    inverse = np.linalg.inv(centered.T @ centered / len(x))
    return np.sort(np.sqrt(np.einsum("ij,ij->i", centered @ inverse, centered)))


def plain_envelope(seed: int) -> np.ndarray:
    rng = np.random.default_rng(seed)
    curves = [plain_distances(rng.standard_normal((60, 2))) for _ in range(10_000)]
    return np.quantile(curves, [0.025, 0.5, 0.975], axis=0)


def exact_against_drawing(n: int, k: int) -> None:
    def draw(seed: int) -> None:
        rng = np.random.default_rng(seed)
        block = np.empty((10, n, k))
        for _ in range(1000):
            rng.standard_normal(out=block)

    drawing = best_time(draw)
    both = best_time(lambda seed: rv.envelope(n, k, method="exact", rng=seed))
    one = best_time(lambda seed: rv.envelope(n, k, method="exact", rng=seed + 9, workers=1))
    figure = f"{both:.2f} s, {both / drawing:.1f}x drawing ({one / drawing:.1f}x on one thread)"
    report(f"exact envelope, ({n}, {k})", figure)


def million_rows() -> None:
    x = np.random.default_rng(0).standard_normal((1_000_000, 10))
    bare = best_time(lambda _: plain_distances(x))
    ours = best_time(lambda s: rv.omd(x, rng=s))
    figure = f"{ours:.2f} s, {ours / bare:.1f}x bare distances and a sort"
    report("`omd`, 1,000,000 x 10", figure)
    peak = peak_gigabytes("rv.omd(np.random.default_rng(0).standard_normal((1_000_000, 10)))")
    report("its peak memory, data included", f"{peak:.2f} GB")
    result = rv.omd(x)
    file = io.BytesIO()
    seconds = best_time(lambda _: rv.plot_omd(result).figure.savefig(io.BytesIO()), 1)
    rv.plot_omd(result).figure.savefig(file, format="pdf")
    figure = f"{seconds:.2f} s, loading matplotlib included; PDF of {file.tell() / 1e3:.0f} kB"
    report("its plot, saved", figure)


if __name__ == "__main__":
    loop = best_time(plain_envelope)
    ours = best_time(lambda s: rv.envelope(60, 2, rng=s), 7)
    figure = f"{ours:.3f} s, {loop / ours:.1f}x faster than a numpy loop"
    report("exact envelope, (60, 2)", figure)
    exact_against_drawing(500, 5)
    exact_against_drawing(2000, 10)
    million_rows()
    loaded = run_python("import sys; print('matplotlib' in sys.modules)") == "True"
    report("`import robustviz`", f"matplotlib {('' if loaded else 'not ')}loaded")
