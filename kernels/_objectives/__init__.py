"""The kernels of the built-in objectives. Each takes a shop and one schedule, and answers in ticks.

A line here makes an objective known by its name, and exports it from `jfjsp.kernels`. Its formula for the checker and
its declaration are in `jfjsp/_model/objectives/`.
"""

from .completion import makespan as makespan
from .cost import total_energy as total_energy
from .inventory import peak_wip as peak_wip
from .max_tardiness import max_tardiness as max_tardiness
from .max_workload import max_workload as max_workload
from .mean_flow_time import mean_flow_time as mean_flow_time
from .peak_inventory import peak_inventory as peak_inventory
from .stability import start_deviation as start_deviation
from .tardiness import total_tardiness as total_tardiness
from .tardy_jobs import tardy_jobs as tardy_jobs
from .total_completion_time import total_completion_time as total_completion_time
from .total_cost import total_cost as total_cost
from .total_workload import total_workload as total_workload
from .variance import makespan_variance as makespan_variance
from .workload import total_setup_time as total_setup_time
