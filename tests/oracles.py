"""Answers from isl, cvc5 and cddlib, in the forms that nddkit uses."""

import ctypes
from importlib import import_module

import cdd
import cvc5
import islpy as isl

from generators import box


def isl_points(shape):
    """Return the members of a finite isl set."""
    found = []
    dimensions = range(shape.dim(isl.dim_type.set))
    shape.foreach_point(
        lambda p: found.append(
            tuple(p.get_coordinate_val(isl.dim_type.set, i).to_python() for i in dimensions)
        )
    )
    return sorted(found)


def isl_window(shape, radius):
    """Return the members of an isl set within a box."""
    names = ", ".join(f"w{i}" for i in range(shape.dim(isl.dim_type.set)))
    return isl_points(shape & isl.Set(f"{{ [{names}] : -{radius} <= {names} <= {radius} }}"))


def isl_minimum(shape, row):
    """Return the least a·x on an isl set, or None if there is none."""
    names = [f"w{i}" for i in range(len(row))]
    total = " + ".join(f"{a}*{x}" for a, x in zip(row, names, strict=True)).replace("+ -", "- ")
    value = shape.min_val(isl.Aff(f"{{ [{', '.join(names)}] -> [({total})] }}"))
    return value.to_python() if value.is_int() else None


def window(ndd, radius):
    """Return the members of an NDD within a box, by the membership test alone."""
    return [point for point in box(len(ndd.variables), radius) if point in ndd]


def cvc5_answer(script):
    """Return what cvc5 says of an SMT-LIB script, after a check-sat."""
    solver = cvc5.Solver(cvc5.TermManager())
    parser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, script + "(check-sat)", "script")
    said = ""
    while not (command := parser.nextCommand()).isNull():
        said += command.invoke(solver, parser.getSymbolManager())
    return said.strip()


def through_cddlib(text, folder):
    """Return a file as cddlib writes it after reading it. pycddlib links the reader in.

    From version 3 on, `cdd` itself reads floats, and only `cdd.gmp` is exact.
    """
    exact = import_module("cdd.gmp") if hasattr(cdd, "matrix_from_array") else cdd
    library, libc = ctypes.CDLL(exact.__file__), ctypes.CDLL(None)
    libc.fopen.restype = library.dd_PolyFile2Matrix.restype = ctypes.c_void_p
    (folder / "in").write_text(text)
    source, target = (
        ctypes.c_void_p(libc.fopen(bytes(folder / name), mode))
        for name, mode in (("in", b"r"), ("out", b"w"))
    )
    error = ctypes.c_int()
    matrix = library.dd_PolyFile2Matrix(source, ctypes.byref(error))
    assert matrix
    library.dd_WriteMatrix(target, ctypes.c_void_p(matrix))
    library.dd_FreeMatrix(ctypes.c_void_p(matrix))
    assert libc.fclose(source) == libc.fclose(target) == 0
    return (folder / "out").read_text()
