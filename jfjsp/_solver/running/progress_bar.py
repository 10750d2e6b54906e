"""The progress bar of a run."""

from ..._errors import counted
from ..._runtime.terminal import StatusLine, number, printable
from ..settings.stop_rules import StopRules
from .progress import Progress


class ProgressBar(StatusLine):
    """A callback that draws a run's progress on the terminal."""

    def __init__(self, rules: StopRules, algorithm: str) -> None:
        super().__init__()
        self._rules, self._algorithm = rules, algorithm

    def waiting(self, seconds: float) -> None:
        if self.is_due(seconds):
            self.show(seconds, None, f"compiling {printable(self._algorithm)}")

    def __call__(self, progress: Progress) -> None:
        if self.is_due(progress.seconds):
            best = ", ".join(f"{printable(name)} {number(value)}" for name, value in progress.best.items())
            spent = f", {progress.evaluations:,} of {progress.budget:,} evaluations" if progress.budget else ""
            late = f"deadlines missed by {number(progress.deadline_excess)}, " if progress.deadline_excess else ""
            line = f"generation {progress.generation:,}{spent}: {late}{best}"
            line += f", {counted(len(progress.front), 'solution')}" if len(progress.best) > 1 else ""
            share = self._rules.share_done(progress.generation, progress.seconds, progress.evaluations)
            self.show(progress.seconds, share, line)
