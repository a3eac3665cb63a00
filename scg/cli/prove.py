"""`scg prove`."""

from argparse import Namespace

import scg
from scg.cli.instance import attributes, print_instance, print_json, read_instance
from scg.formatting import plural


def main(arguments: Namespace) -> int:
    data, problem = read_instance(arguments)
    proof = scg.prove(problem, arguments.gap, arguments.time_limit)
    proof.save(arguments.out)
    if arguments.json:
        return print_json(data, problem, attributes(proof, "claim nodes"))
    print_instance(data, problem)
    print(proof.claim)
    print(f"Wrote {arguments.out} ({plural(proof.nodes, 'node')}). Check it with: scg verify {arguments.out}")
    return 0
