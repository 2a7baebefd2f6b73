"""`screen` beside IsolationForest's fit and score, each as the first call of a new process."""

from _timing import peak_gigabytes, run_python

DATA = """
rng = np.random.default_rng(0)
x = rng.normal(size=({n}, 1)) + rng.normal(size=({n}, {k}))
x[:, :{skewed}] = np.exp(x[:, :{skewed}] / 2)
"""
CALLS = {
    "screen": ("work = rv.screen", "work(x)"),
    "forest": (
        "from sklearn.ensemble import IsolationForest",
        "IsolationForest().fit(x).score_samples(x)",
    ),
}


def seconds(name: str, data: str, repeats: int) -> float:
    setup, call = CALLS[name]
    code = f"{data}{setup}\nstart = time.perf_counter()\n{call}\nprint(time.perf_counter() - start)"
    return min(float(run_python(code)) for _ in range(repeats))


if __name__ == "__main__":
    print("| Rows x 10 | Skewed columns | screen | IsolationForest | Ratio | Peak memory |")
    for n, skewed in [(1000, 0), (1000, 5), (100_000, 5), (1_000_000, 0), (1_000_000, 5)]:
        data = DATA.format(n=n, k=10, skewed=skewed)
        ours, theirs = (seconds(name, data, 5 if n == 1000 else 1) for name in CALLS)
        memory = peak_gigabytes(f"{data}rv.screen(x)")
        print(
            f"| {n:,} | {skewed} | {ours:.3g} s | {theirs:.3g} s | "
            f"{ours / theirs:.2f} | {memory:.2f} GB |",
            flush=True,
        )
    print("| Columns, of 3,000 rows | Ratio |")
    for k in (20, 28, 40, 60, 100, 101, 300):
        data = DATA.format(n=3000, k=k, skewed=k // 2)
        print(
            f"| {k} | {seconds('screen', data, 1) / seconds('forest', data, 1):.1f} |", flush=True
        )
