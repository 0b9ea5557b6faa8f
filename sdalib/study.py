"""The empirical study of §5.3: seeded problems, and sweeps over them."""

from ._study.generator import nova_problem

__all__ = ["nova_problem"]
