"""Register the flows on a work pool of the Prefect server in PREFECT_API_URL."""

import argparse

from shelfwise.cli import options


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_settings(parser)
    parser.add_argument("--pool", metavar="NAME", required=True, help="the work pool")


def execute(arguments: argparse.Namespace) -> None:
    settings = options.read_settings(arguments)

    from shelfwise.cli.deployed import print_deployed
    from shelfwise.deployments.catalogue import register_on_pool
    from shelfwise.deployments.serving import given_server

    with given_server() as address:
        print_deployed(settings, address, register_on_pool(settings, arguments.pool))
