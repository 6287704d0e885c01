"""What a front sends to a Dask cluster, and how many workers it can keep busy.

Run it as `python -m benchmarks.cluster`. It uses CPU time, so other work does not disturb it much.
"""

import pickle
import statistics
import time

from distributed import Client, LocalCluster

import pyomo_vecopt as vo
from models import energy, knapsack, power_flow

CASES = {
    "120 points, PGLib case500": (lambda: power_flow.build("case500_goc"), {"points": 120}),
    "20 points, unit commitment": (lambda: energy.build(24, 16), {"points": 20, "mip_gap": 0.005}),
    "all points, knapsack of 60": (lambda: knapsack.build(60), {"points": "all"}),
}


class Counting(Client):
    models: list[int]
    tasks: list[int]

    def scatter(self, data, *arguments, **options):
        self.models.append(len(data))
        return super().scatter(data, *arguments, **options)

    def submit(self, function, *arguments, **options):
        self.tasks.append(len(pickle.dumps(arguments)))
        return super().submit(function, *arguments, **options)


def main() -> None:
    settings = {"n_workers": 1, "threads_per_worker": 1, "dashboard_address": None}
    with LocalCluster(host="127.0.0.1", **settings) as cluster, Counting(cluster) as client:
        client.models, client.tasks = [], []
        vo.pareto_front(knapsack.build(10), 3, executor=client)  # imports, on both sides
        print("| Front | Model | Each task | Search | Dask here | Worker |")
        for name, (build, options) in CASES.items():
            model, client.models, client.tasks = build(), [], []
            before = _seconds(client)
            vo.pareto_front(model, executor=client, **options)
            search, process, worker = (b - a for a, b in zip(before, _seconds(client)))
            sent, task = sum(client.models) / 1e3, statistics.median(client.tasks) / 1e3
            print(
                f"| {name} | {sent:,.0f} kB | {task:,.0f} kB | {search:.2f} s "
                f"| {process - search:.2f} s | {worker:.1f} s |"
            )


def _seconds(client: Client) -> tuple[float, float, float]:
    """CPU time of this thread, of this process with the scheduler, and of the worker's tasks."""
    worker = Client.submit(client, time.thread_time, pure=False).result()
    return time.thread_time(), time.process_time(), worker


if __name__ == "__main__":
    main()
