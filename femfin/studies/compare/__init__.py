"""Sets each analytical model that applies beside the field solution of a case."""

from femfin.studies.compare.comparison import ComparedModel, Comparison, compare, compare_result

__all__ = ["ComparedModel", "Comparison", "compare", "compare_result"]
