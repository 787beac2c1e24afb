"""`evofor doctor`"""

import argparse
import json

from evofor.doctor import diagnose


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")


def main(args: argparse.Namespace) -> int:
    findings = diagnose()
    if args.json:
        print(json.dumps(findings, indent=2))
    else:
        for topic, finding in findings.items():
            print(f"{topic:<14} {finding}")
    return 0
