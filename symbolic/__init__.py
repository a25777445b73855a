"""SymPy proofs and mpmath asymptotics, and the algebra that they are written in."""

from fockcheck.symbolic import liouville
from fockcheck.symbolic.abstract import SIGMA, any_generator, any_matrices
from fockcheck.symbolic.engine import (
    Context,
    Function,
    Product,
    Skip,
    Sum,
    Tolerance,
    asymptotic,
    at_most,
    check,
    conditional,
    corrected,
    equal,
    functions,
    indices,
    symbol,
)
from fockcheck.symbolic.engine.calculus import DIFFERENCES, Variable
from fockcheck.symbolic.engine.ratio import rational
from fockcheck.symbolic.fermions import FermionOperator, annihilators
from fockcheck.symbolic.fock import FockSpace
from fockcheck.symbolic.gaussian import Gaussian
from fockcheck.symbolic.hamiltonian import Hamiltonian
from fockcheck.symbolic.inputs import Samples, Unknowns, evaluate, random_point
from fockcheck.symbolic.proof import CounterExample, Proof, prove
from fockcheck.symbolic.series import continuum_series, low_temperature_series

__all__ = [
    "DIFFERENCES",
    "SIGMA",
    "Context",
    "CounterExample",
    "FermionOperator",
    "FockSpace",
    "Function",
    "Gaussian",
    "Hamiltonian",
    "Product",
    "Proof",
    "Samples",
    "Skip",
    "Sum",
    "Tolerance",
    "Unknowns",
    "Variable",
    "annihilators",
    "any_generator",
    "any_matrices",
    "asymptotic",
    "at_most",
    "check",
    "conditional",
    "continuum_series",
    "corrected",
    "equal",
    "evaluate",
    "functions",
    "indices",
    "liouville",
    "low_temperature_series",
    "prove",
    "random_point",
    "rational",
    "symbol",
]
