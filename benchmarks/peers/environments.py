"""Whole episodes in other libraries' environments. Each always starts the able job with the highest priority.

A function here takes B job shops and their [B, J] priorities. It returns one that runs all their episodes, and gives
the start of every operation, [B, N].
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

import jfjsp
from jfjsp import interop

Episodes = Callable[[], Any]


def _starts(dispatcher: Any) -> np.ndarray:
    starts = np.zeros(dispatcher.instance.num_operations, np.int64)
    for entry in (entry for line in dispatcher.schedule.schedule for entry in line):
        starts[entry.operation.operation_id] = entry.start_time
    return starts


def in_job_shop_lib(shops: Sequence[jfjsp.Instance], priorities: np.ndarray) -> Episodes:
    """Use job_shop_lib's environment in its lightest form: a small graph, one feature, and no filter of actions."""
    from job_shop_lib.graphs import build_resource_task_graph
    from job_shop_lib.reinforcement_learning import SingleJobShopGraphEnv

    graphs = (build_resource_task_graph(interop.to_job_shop_lib(shop)) for shop in shops)
    options = {"ready_operations_filter": None, "use_padding": False}
    environments = [SingleJobShopGraphEnv(graph, ["is_ready"], **options) for graph in graphs]

    def episode(environment: Any, priority: list[float]) -> np.ndarray:
        (_, about), is_done = environment.reset(), False
        while not is_done:
            _, machine, job = max(about["available_operations_with_ids"], key=lambda action: priority[action[2]])
            _, _, is_done, _, about = environment.step((job, machine))
        return _starts(environment.dispatcher)

    return lambda: list(map(episode, environments, priorities.tolist()))


def by_bare_dispatcher(shops: Sequence[jfjsp.Instance], priorities: np.ndarray) -> Episodes:
    """Use the dispatcher inside job_shop_lib's environment alone. It gives no observation."""
    from job_shop_lib.dispatching import Dispatcher

    dispatchers = [Dispatcher(interop.to_job_shop_lib(shop)) for shop in shops]

    def episode(dispatcher: Any, priority: list[float]) -> np.ndarray:
        dispatcher.reset()
        while ready := dispatcher.raw_ready_operations():
            dispatcher.dispatch(max(ready, key=lambda operation: priority[operation.job_id]))
        return _starts(dispatcher)

    return lambda: list(map(episode, dispatchers, priorities.tolist()))


def in_jumanji(shops: Sequence[jfjsp.Instance], priorities: np.ndarray) -> Episodes:
    """Use jumanji's `JobShop` under `vmap`. A step is one unit of time, so the longest schedule sets their number."""
    from jumanji.environments import JobShop
    from jumanji.environments.packing.job_shop.generator import RandomGenerator

    routes = np.array([[[next(iter(options.items())) for options in job] for job in shop.jobs] for shop in shops])
    generator = RandomGenerator(routes.shape[1], shops[0].machine_count, routes.shape[2], int(routes.max()))
    environment = JobShop(generator)

    def first_state(route: jax.Array) -> Any:
        state = environment.reset(jax.random.PRNGKey(0))[0]
        state = replace(state, ops_machine_ids=route[..., 0], ops_durations=route[..., 1], ops_mask=route[..., 1] > 0)
        facts = state.machines_job_ids, state.machines_remaining_times, state.ops_machine_ids, state.ops_mask
        return replace(state, action_mask=environment._create_action_mask(*facts))

    @jax.vmap
    def step(state: Any, priority: jax.Array) -> Any:
        return environment.step(state, jnp.argmax(state.action_mask * jnp.append(1 + priority, 0.5), axis=1))[0]

    @jax.jit
    def episodes(states: Any, priorities: jax.Array) -> jax.Array:
        last = jax.lax.while_loop(lambda states: states.ops_mask.any(), lambda states: step(states, priorities), states)
        return last.scheduled_times.reshape(len(priorities), -1)

    states = jax.jit(jax.vmap(first_state))(routes.astype(np.int32))
    return lambda: episodes(states, priorities)
