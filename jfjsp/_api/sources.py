"""What a word on the command line or in a plan stands for: a file, a benchmark or the demo."""

import os
from typing import Any

from .._errors import InputError
from .._model.clock import clock
from . import catalogue
from .generator import demo
from .instance import Instance
from .reading import read


def open_instance(word: str, folder: str = "", *, no_wait: bool = False, **options: Any) -> Instance:
    """Open the file, the benchmark or the demo that `word` names. A file in `folder` comes first.

    The `options` are passed to `read`.
    """
    path = os.path.join(folder, word)
    given = {name: value for name, value in options.items() if value is not None}
    is_bare = not {".", "/", os.sep} & set(word)
    if os.path.isfile(path) or not is_bare or (os.path.exists(path) and word != "demo" and not catalogue.find(word)):
        instance = read(path, **given)
    elif word != "demo" and not catalogue.find(word):
        raise InputError(f"{word}: can't read it: No such file, and {catalogue.unknown_benchmark(word)}")
    else:
        for name in sorted(given.keys() - {"start", "time_unit", "resumable"}):
            raise InputError(f"--{name.replace('_', '-')} is for files; `jfjsp convert {word} {word}.json` makes one")
        instance = demo() if word == "demo" else catalogue.load(word)
        instance._clock = clock(given.get("time_unit"), given.get("start"))
        instance = instance.replace(resumable=True) if given.get("resumable") else instance
    return instance._with_no_wait() if no_wait else instance
