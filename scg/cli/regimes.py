"""`scg regimes`."""

import json
from argparse import Namespace

from scg.analysis.regime_table import regime_table
from scg.cli.csv_file import write_csv
from scg.cli.instance import attributes, read_instance, variant, variant_keys


def main(arguments: Namespace) -> int:
    data, problem = read_instance(arguments)
    table = regime_table(problem, arguments.gammas, arguments.upper_bound)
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
