"""The studies by name. Each module has a dict `STUDIES`, and imports its peers only when it runs."""

from importlib import import_module

from benchmarks.studies import Study

_MODULES = {
    "quality": (
        *("makespans", "records", "fronts", "baselines", "beyond", "large_factories", "resources", "steady"),
        "rules",
    ),
    "papers": ("gao", "xiong", "nagamani", "frutos", "ren"),
    # Studies that start processes come first: once this process uses a GPU, it holds most of the GPU's memory.
    "speed": ("command_line", "cores", "growth", "scaling", "files", "kernels", "generations", "baselines", "episodes"),
    "gpu": ("kernels", "rare", "algorithms", "replay", "episodes"),
}

GROUPS: dict[str, dict[str, Study]] = {
    group: {
        name: study
        for module in modules
        for name, study in import_module(f"benchmarks.{group}.{module}").STUDIES.items()
    }
    for group, modules in _MODULES.items()
}
STUDIES = {name: study for group in GROUPS.values() for name, study in group.items()}
