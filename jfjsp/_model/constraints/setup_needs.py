"""Setup needs: the resources that an operation holds only until its setup is done, such as a setter who then leaves."""

from dataclasses import dataclass

from .needs import Needs


@dataclass(frozen=True, eq=False)
class SetupNeeds(Needs):
    """The entries, as for `Needs`. An option whose `setup` is 0 names its resources, but doesn't hold them."""

    key, owner, noun = "setup_needs", "option", "setup needs"
    second_owner = None


CONSTRAINT = SetupNeeds
