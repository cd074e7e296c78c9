"""The Ising island on a Slurm cluster, with SDPB under MPI for each point.

Each Slurm job holds one Dask worker on one node. The worker builds a point's program on all the
job's cores, and then starts SDPB on them. Run this on a node that the jobs can reach, in an
environment that they share, with sage_boot[cluster] installed:

    python examples/slurm.py --queue compute --interface ib0
"""

import argparse

from dask_jobqueue import SLURMCluster
from distributed import Client

import sage_boot as sb

parser = argparse.ArgumentParser(description=__doc__)
parser.add_argument("--queue", required=True, help="the Slurm partition")
parser.add_argument("--interface", required=True, help="the network that the nodes share")
parser.add_argument("--jobs", type=int, default=8, help="points at once")
parser.add_argument("--ranks", type=int, default=32, help="cores of each job")
parser.add_argument("--memory", type=int, default=64, help="GiB of each job")
parser.add_argument("--walltime", default="12:00:00", help="of each job; longer than one solve")
parser.add_argument("--derivatives", type=int, default=27, help="Lambda")
parser.add_argument("--points", type=int, default=400)
options = parser.parse_args()

G = sb.group("Z2")
even, odd = G.irreps()
system = sb.CrossingSystem(G, {"sigma": odd, "epsilon": even})


def ising(sigma, epsilon):
    return sb.Problem(
        system,
        d=3,
        dimensions={"sigma": sigma, "epsilon": epsilon},
        spectrum={(even, 0): sb.gap(3), (odd, 0): sb.gap(3)},
        derivatives=options.derivatives,
    )


cluster = SLURMCluster(
    queue=options.queue,
    interface=options.interface,
    walltime=options.walltime,
    memory=f"{options.memory}GiB",
    # Dask sees one slot, while Slurm reserves a task for each of SDPB's ranks.
    cores=1,
    processes=1,
    job_directives_skip=["-n 1"],
    job_extra_directives=["--nodes=1", f"--ntasks={options.ranks}"],
    # No dashboards, which would listen on every interface.
    scheduler_options={"dashboard_address": None},
    worker_extra_args=["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
)
solver = sb.SDPB(
    launcher=["mpirun", "-n", options.ranks],
    # SDPB's own choice follows from the node's memory, and not from the job's share of it.
    options={"maxSharedMemory": f"{options.memory / 4}G"},
)
with cluster, Client(cluster) as client:
    # Unlike scale, this replaces the jobs that reach their walltime.
    cluster.adapt(minimum_jobs=options.jobs, maximum_jobs=options.jobs)
    scan = sb.Scan(
        ising,
        "ising_island.sqlite",
        solver=solver,
        executor=client,
        threads=options.ranks,
    )
    island = scan.refine(
        {"sigma": (0.514, 0.526), "epsilon": (1.37, 1.47)},
        seeds=[{"sigma": 0.5181489, "epsilon": 1.412625}],
        points=options.points,
    )

print(island)
island.plot(zoom=True).figure.savefig("ising_island.png", dpi=150)
