"""The digest of a user's code changes with all that decides its results, and with nothing else."""

import sys
import types

import pytest

from jfjsp import kernels
from jfjsp._sweeps.digests import code_digest

pytestmark = pytest.mark.quick

SOURCE = '''
import dataclasses, datetime, enum, functools, logging, pathlib, re, threading, types, typing
import jax, jax.numpy as jnp, numpy as np
import jfjsp
from jfjsp.algorithms.nsga2 import step
from jfjsp.kernels import makespan

RATE = 3
UNUSED = 11
TARIFF = np.arange(5000)
POWER = jnp.array([1.5, 2.5])
KEY = jax.random.key(12)
NAMES = {"saw", "mill", "lathe", "drill", "oven", "bench"}
WEIGHTS = {"early": 13, "late": [14]}
CONFIG = types.SimpleNamespace(price=15, seeds=16)
SHOP = jfjsp.generate(2, 2, seed=17)
ARRAYS = jfjsp.generate(2, 2, seed=18).shop
BUILT_IN = jfjsp.algorithms.nsga2.Params(mutation=0.19)
OTHERS = datetime.date(2000, 1, 20), pathlib.PurePath("a"), re.compile("b"), np.random.default_rng(21), np.float16(22)
OTHERS += logging.getLogger("study"), threading.Lock(), np.add, jnp.add, jnp.int8, np.dtype(int), len, typing.Any
LOG = []

class Mode(enum.Enum):
    FAST = 23

class Base:
    __slots__ = ("floor",)
    def scaled(self, x):
        return x * 24

class Bill(Base):
    """A callable object."""
    def __init__(self, price):
        self.price, self.floor = price, 25
    @property
    def fee(self):
        return 26
    @functools.cached_property
    def tax(self):
        return 27
    @staticmethod
    def rounded(x):
        return x // 28
    def __call__(self, x):
        return self.scaled(x) + self.price

@dataclasses.dataclass(frozen=True)
class Params:
    size: int = 29
    table: tuple[int, ...] = dataclasses.field(default_factory=lambda: (30,))

class State(typing.NamedTuple):
    values: jax.Array
    age: int = 31

def helper(x, by=32, *, up=33):
    return helper(x - 1) if x else by + up + RATE

@jax.jit
def compiled(x):
    return x + 34

@functools.lru_cache
def cached():
    return 35

def closing(over):
    return lambda: over

bill = Bill(36)
method = Bill(37).scaled
closed = closing(38)
bound = functools.partial(helper, 39, up=40)
mapped = jax.vmap(lambda x: x + 41, in_axes=0)

def objective(shop, schedule):
    """Use everything."""
    LOG.append(shop)
    try:
        total = sum(helper(x) for x in range(42) if x in {43, 44})
    except KeyError:
        pass
    total = jnp.sum(total, axis=0) + CONFIG.price
    used = TARIFF, POWER, KEY, NAMES, WEIGHTS, SHOP, ARRAYS, BUILT_IN, OTHERS, Mode.FAST, Params, State
    return total, used, bill, method, closed, bound, mapped, compiled, cached, step, makespan
'''


def defined(source, **names):
    exec(compile(source, "<cell>", "exec"), names)
    return names


def digest_after(old="", new="", **names):
    assert not old or SOURCE.count(old) == 1
    return code_digest(defined(SOURCE.replace(old, new), **{"__name__": "__main__"} | names)["objective"])


@pytest.fixture(scope="module")
def original():
    return digest_after()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("old", "new"),
    [
        *((str(number), str(number + 1)) for number in (12, 13, 14, 15, 17, 18, 19, *range(21, 45))),
        ("1, 20)", "1, 21)"),
        ("RATE = 3", "RATE = 3.0"),
        ("np.arange(5000)", "np.arange(5000) + (np.arange(5000) == 2500)"),
        ("2.5]", "2.75]"),
        ('"drill"', '"press"'),
        ("nsga2 import", "spea2 import"),
        ("import makespan", "import max_workload as makespan"),
        ("in_axes=0", "in_axes=1"),
        ("total, axis=0", "total, initial=0"),
        ("jnp.sum", "jnp.max"),
        ("KeyError", "ValueError"),
        ("by + up", "by - up"),
    ],
)
def test_a_change_is_seen(original, old, new):
    assert digest_after(old, new) != original


@pytest.mark.parametrize(
    ("old", "new"),
    [
        ("UNUSED = 11", "UNUSED = 12\n\n# a comment\ndef spare(): ...\n"),
        ("seeds=16", "seeds=30"),
        ('    """Use everything."""\n', ""),
        ("A callable object.", "Other words."),
        ("jnp.sum(total, axis=0) + CONFIG.price", "(\n jnp.sum(\n total,  # why\n axis=0,\n)\n + CONFIG.price\n)"),
        ("except KeyError:\n        pass", "except KeyError: pass"),
        ("LOG = []", "LOG = [1]"),
        ("closed = ", "bill.tax, cached(), compiled(1)\nclosed = "),
    ],
)
def test_what_changes_no_result_is_not_seen(original, old, new):
    assert digest_after(old, new) == original


def test_a_script_and_a_module_agree(original):
    assert digest_after(__name__=__name__) == original


def test_a_class_without_a_module_is_followed():
    first, second = (defined(SOURCE.replace("24", factor))["bill"] for factor in ("24", "25"))
    assert code_digest(first) != code_digest(second)


def test_it_is_the_same_in_every_process(original, python):
    program = f"{SOURCE}\nfrom jfjsp._sweeps.digests import code_digest\nprint(code_digest(objective))"
    assert python("-c", program, PYTHONHASHSEED="1").stdout.strip() == original


def test_an_upgrade_of_our_kernels_is_not_seen(original, monkeypatch):
    monkeypatch.setattr(kernels.makespan, "__code__", (lambda shop, schedule: 0).__code__)
    assert digest_after() == original


@pytest.mark.parametrize(
    ("source", "sees_all"),
    [
        ("import tariffs\ndef f(): return tariffs.price()", False),
        ("def f():\n from tariffs import price\n return price()", False),
        ("def f():\n import tariffs\n return tariffs.price()", True),
        ("import tariffs\ndef f(): return getattr(tariffs, 'pri' + 'ce')()", True),
    ],
)
def test_helpers_in_another_module_are_followed(source, sees_all, monkeypatch):
    monkeypatch.setitem(sys.modules, "tariffs", tariffs := types.ModuleType("tariffs"))
    exec("PEAK, SPARE = 1, 1\ndef price(): return PEAK", vars(tariffs))
    function = defined(source)["f"]
    before = code_digest(function)
    tariffs.SPARE = 2
    assert (code_digest(function) != before) == sees_all
    tariffs.SPARE, tariffs.PEAK = 1, 2
    assert code_digest(function) != before


def test_a_data_frame_counts_by_its_cells():
    pytest.importorskip("pandas")
    source = "import pandas\nT = pandas.DataFrame({'at': ['a', 'b'], 'price': [1, %d]})\ndef f(): return T.price.sum()"
    first, second, third = (defined(source % price)["f"] for price in (2, 2, 3))
    second()
    assert code_digest(first) == code_digest(second) != code_digest(third)


def test_a_value_that_cannot_be_read_gets_a_notice():
    numbers = (number for number in range(3))
    with pytest.warns(UserWarning, match="reads a generator"):
        code_digest(lambda: next(numbers))
