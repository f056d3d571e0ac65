"""A budget that several runs share, kept in a file."""

from .account import Budget, BudgetError, Charge
from .file import charge_budget, check_charge, create_budget, read_budget

__all__ = [
    "Budget",
    "BudgetError",
    "Charge",
    "charge_budget",
    "check_charge",
    "create_budget",
    "read_budget",
]
