"""The source is written for a stranger: names say what a thing is, and each docstring can be read alone."""

import ast
import inspect
import re
from pathlib import Path

import pytest

import jfjsp

pytestmark = pytest.mark.quick

ROOT = Path(__file__).parents[2]
LIBRARY = ("jfjsp", "algorithms", "kernels")
EVERYTHING = (*LIBRARY, "benchmarks", "tests")
BAD_OPENING = re.compile(
    r"(The same|Those|These|That|It|Its|They|Their|Like|Likewise|Also|And|So many|For one|Of|Whether it|As for)\b"
    r"|As `|`?\["
)
PREDICATES = {"all", "any", "bool", "callable", "endswith", "hasattr", "isinstance", "startswith"}


def vague_names(tree):
    """Find the identifiers that have the word `own`, which stands for whatever is at hand."""
    for node in ast.walk(tree):
        for field in "id", "arg", "attr", "name", "asname":
            name = getattr(node, field, None)
            if isinstance(name, str) and "own" in re.findall(
                "[a-z]+", re.sub("(?<=[a-z])(?=[A-Z])", "_", name).lower()
            ):
                yield node.lineno, name


def bad_openings(tree):
    """Find the docstrings, those of attributes too, that open by leaning on another one or with a bare shape."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and is_text(node.value) and BAD_OPENING.match(text := node.value.value.strip()):
            yield node.lineno, text[:60]


def products_with_truth(tree):
    """Find each text, list or tuple that is multiplied by a truth value."""
    annotated = [node for node in ast.walk(tree) if getattr(getattr(node, "annotation", None), "id", None) == "bool"]
    flags = {node.arg if isinstance(node, ast.arg) else last_name(node.target) for node in annotated}
    for node in ast.walk(tree):
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mult):
            for sequence, factor in (node.left, node.right), (node.right, node.left):
                literal = is_text(sequence) or isinstance(sequence, ast.JoinedStr | ast.List | ast.ListComp | ast.Tuple)
                if literal and is_truth(factor, flags):
                    yield node.lineno, ast.unparse(node)[:60]


def is_text(node):
    return isinstance(node, ast.Constant) and isinstance(node.value, str | bytes)


def last_name(node):
    return getattr(node, "id", None) or getattr(node, "attr", "")


def is_truth(node, flags):
    match node:
        case ast.Compare() | ast.UnaryOp(op=ast.Not()):
            return True
        case ast.BoolOp(values=values):
            return any(is_truth(value, flags) for value in values)
        case ast.Call(func=function):
            return last_name(function) in PREDICATES
    return last_name(node) in flags


def public_functions(holder):
    """Find the functions and methods that a module or a class offers, and those of all that it offers in turn."""
    for name in getattr(holder, "__all__", None) or [name for name in dir(holder) if not name.startswith("_")]:
        member = inspect.unwrap(getattr(holder, name, None))
        member = getattr(member, "__func__", member)
        module = member.__name__ if inspect.ismodule(member) else getattr(member, "__module__", None)
        if not str(module).startswith("jfjsp"):
            continue
        if inspect.isfunction(member):
            yield member
        elif inspect.ismodule(member) or inspect.isclass(member):
            yield from public_functions(member)


def gaps_in_docstring(function):
    """List the parameters that a function's docstring doesn't name, and "Returns:" if it doesn't say that."""
    signature, text = inspect.signature(function), inspect.getdoc(function) or ""
    gaps = [name for name in signature.parameters if name not in {"self", "cls", *re.findall(r"\w+", text)}]
    if signature.return_annotation not in (None, "None") and not re.search(r"^Return |Returns:", text):
        gaps.append("Returns:")
    return gaps


@pytest.mark.parametrize(
    ("rule", "folders"), [(vague_names, EVERYTHING), (bad_openings, LIBRARY), (products_with_truth, EVERYTHING)]
)
def test_the_source_keeps_the_rule(rule, folders):
    faults = [
        f"{path.relative_to(ROOT)}:{line}: {words}"
        for folder in folders
        for path in sorted((ROOT / folder).rglob("*.py"))
        for line, words in sorted(set(rule(ast.parse(path.read_text(encoding="utf-8")))))
    ]
    assert not faults, "\n".join([rule.__doc__, *faults])


def test_public_functions_name_their_parameters_and_say_what_they_return():
    functions = set(public_functions(jfjsp))
    assert {jfjsp.read, jfjsp.Result.save, jfjsp.plots.gantt, jfjsp.algorithms.nsga2.step} <= functions
    faults = sorted(
        f"{function.__code__.co_filename}:{function.__code__.co_firstlineno}: {function.__qualname__} lacks {gaps}"
        for function in functions
        if (gaps := gaps_in_docstring(function))
    )
    assert not faults, "\n".join(faults)


@pytest.mark.parametrize(
    ("rule", "bad", "good"),
    [
        (vague_names, "own = 1", "owner = known = 'own'"),
        (vague_names, "def f(own_jobs): ...", "def f(down_time): ..."),
        (vague_names, "class _OwnState: ...", "class _Town: ..."),
        (bad_openings, "def f():\n    'The same for a row.'", "def f():\n    'Iterate over the rows.'"),
        (bad_openings, "size = 1\n'[N] ends.'", "size = 1\n'The ends, [N].'"),
        (products_with_truth, "'s' * (count > 1)", "'-' * (count + 1)"),
        (products_with_truth, "bool(name) * [name]", "(count or 1) * [name]"),
        (products_with_truth, "def f(x: bool): return (1,) * x", "def f(x: bool): return times * x"),
    ],
)
def test_a_rule_tells_bad_from_good(rule, bad, good):
    assert list(rule(ast.parse(bad))) and not list(rule(ast.parse(good)))


def test_the_gaps_of_a_docstring_are_seen():
    def shift(times, by) -> list:
        """Shift the `times` to nearby ones."""

    assert gaps_in_docstring(shift) == ["by", "Returns:"]
