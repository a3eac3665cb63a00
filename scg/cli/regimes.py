"""`scg regimes`."""

import json
from argparse import Namespace

from scg.analysis.regime_table import regime_table
from scg.cli.csv_file import write_csv
from scg.cli.instance import attributes, entry_or_plugin, read_instance, variant, variant_keys
from scg.cli.terminal import libraries_to_stderr


def main(arguments: Namespace) -> int:
    data, problem = read_instance(arguments)
    methods = arguments.methods and [entry_or_plugin(method) for method in arguments.methods]
    with libraries_to_stderr():
        table = regime_table(problem, arguments.gammas, arguments.upper_bound, methods)
    if arguments.out:
        write_csv(table, arguments.out)
    elif arguments.json:
        rows = json.loads(table.to_json(orient="records", double_precision=15))
        instance = {"name": data.name} | attributes(problem, "n d k") | variant_keys(problem)
        print(json.dumps({"version": 1} | instance | {"rows": rows}))
    else:
        print(f"{data.name}: n = {problem.n:,}, d = {problem.d:,}, k = {problem.k}{variant(problem)}")
        print(table.to_string(index=False, float_format="{:.4g}".format, na_rep=""))
    return 0
