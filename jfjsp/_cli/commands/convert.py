"""The command `jfjsp convert`."""

from argparse import ArgumentParser, Namespace

from ..._errors import one_of
from ..._runtime.files import ending
from ..grammar import add_instance
from ..paths import inputs_of, instance_of, prepare

SUMMARY = "write an instance in another format"
EXAMPLES = ["jfjsp convert orders.xlsx shop.json"]


def add_arguments(parser: ArgumentParser) -> None:
    add_instance(parser)
    parser.add_argument("out", metavar="OUT", help="a name that ends in .json, .fjs, .csv, .tsv or .xlsx")


def run(arguments: Namespace) -> int:
    one_of(f"ending of {arguments.out}:", ending(arguments.out), (".json", ".fjs", ".csv", ".tsv", ".xlsx"))
    instance = instance_of(arguments)
    prepare([arguments.out], inputs_of(arguments))
    instance.save(arguments.out)
    return 0
