"""A witness as users get it. Its ways to show itself import Rich or Jinja only when asked."""

from proofs_check.records.witness import WitnessRecord


class Witness(WitnessRecord):
    """A real `market`, the outcomes in it as `columns`, and an `explanation` of why they matter.

    Each column has a `label`, `assignments` and `cutoffs`. Where an axiom compares sets of applicants, the
    market holds their union, and a student with no assignment did not apply. `others` holds further
    witnesses where it takes several markets, `order` pairs of labels with the preferred outcome first,
    `params` the rule's keyword arguments, and `case` the data from which `replay` builds it again. The
    explanation's wording may change between releases.
    """

    def latex(self) -> str:
        """A table for a paper. It needs the booktabs package."""
        from proofs_check.reports.latex import witness_latex

        return witness_latex(self)

    def __str__(self) -> str:
        from proofs_check.reports.text import witness_text

        return witness_text(self)

    def _repr_html_(self) -> str:
        from proofs_check.reports.page import witness_html

        return witness_html(self)
