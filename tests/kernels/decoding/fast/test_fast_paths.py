"""Each fast path gives the schedules of the general placement step, on the shops that it says it takes."""

import jax
import pytest
from factories import factory
from shops import DECODERS, assert_same

import jfjsp
from jfjsp import kernels
from jfjsp.kernels._arrays.padding import pad_shop
from jfjsp.kernels._decoding import dense, serial
from jfjsp.kernels._decoding.decoders import has_fast_path, schedules
from jfjsp.kernels._decoding.fast import passes, tiles, walk
from jfjsp.kernels._placement import by_place

KEY = jax.random.key(0)
SIZES = {"operations": 48, "jobs": 12, "machines": 5, "options": 5, "slots": 48}


def decoder_of(module, decoder):
    def decode(shop, population):
        decoded = module.decode(shop, population, active=decoder == "active", starts=True, checks=True)
        return schedules(shop, population, decoded), decoded.totals, decoded.valid

    return jax.jit(decode)


@pytest.mark.parametrize("decoder", DECODERS)
@pytest.mark.parametrize("keys", [(), ("breaks", "setups")])
def test_the_fast_decoders_agree_with_the_step(keys, decoder):
    """The shops have one size, so that each decoder compiles once. Plain ones are many enough for the tiles."""
    general, *fast = (decoder_of(module, decoder) for module in (serial, walk, passes))
    for seed in range(12):
        times = (seed % 2, 3 + 5 * seed)
        instance = jfjsp.generate(3 + seed % 9, 2 + seed % 4, (1, 4), times=times, seed=seed, **dict.fromkeys(keys, 2))
        shop = pad_shop(instance.replace(release=[j % 3 * seed for j in range(instance.job_count)]).shop, **SIZES)
        population = kernels.random_population(jax.random.key(seed), shop, 256)
        assert has_fast_path(shop) and tiles.suits(shop, 256) == (not keys)
        for decode in fast:
            assert_same(decode(shop, population), general(shop, population))


def test_several_places_in_a_pass_agree_with_the_step(monkeypatch):
    shop = factory(1, jobs=8).shop
    assert by_place.takes_several_a_pass(by_place.Rules.of(shop))
    population = kernels.random_population(KEY, shop, 30)
    fast = decoder_of(dense, "semi_active")(shop, population)
    monkeypatch.setattr(by_place, "takes_several_a_pass", lambda rules: False)
    assert_same(fast, decoder_of(dense, "semi_active")(shop, population))


@pytest.mark.quick
def test_a_side_constraint_has_no_fast_decoder():
    for name in "shifts", "after", "lag", "transport", "fixed", "now":
        assert not has_fast_path(factory(1, [name]).shop)
