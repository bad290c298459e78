"""Proves stages on a full formulation."""

from taktline.warmstart.run import Prover, Run


def milp_prover(run: Run, name: str, undercut: bool = False) -> Prover:
    """Give the prover that solves a stage on the formulation of this name. `milp_pass` explains `undercut`."""

    def prove(objective: str, deadline: float) -> bool:
        # Pyomo is slow to import, and many solves never need it.
        from taktline.models.registry import formulation_of
        from taktline.warmstart.milp.passes import milp_pass

        formulation = formulation_of(run.ledger.instance.problem, name)
        return milp_pass(run, name, formulation, objective, deadline, undercut)

    return prove
