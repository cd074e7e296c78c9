import argparse
import sys

from . import command

parser = argparse.ArgumentParser(prog="checker", description=command.__doc__)
command.add_arguments(parser)
sys.exit(command.run(parser.parse_args()))
