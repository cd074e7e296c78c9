"""SDPB's input formats: its directories and archives, pmp.json, XML, .m files and .nsv lists."""

from .reading import FileProgram, read_files, read_program
from .writing import FORMATS, choose_format, write_program

__all__ = ["FORMATS", "FileProgram", "choose_format", "read_files", "read_program", "write_program"]
