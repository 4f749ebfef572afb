"""The GTAP model with an extra CES nest for the non-labour factors, inside value added."""

from samloom.studies.gtap import Gtap


class Settings(Gtap.settings):
    esubk: float = 0.2  # The assumed elasticity of substitution among the non-labour factors.


class WithCapitalNest(Gtap):
    settings = Settings

    def declare(self, sam, settings):
        model = super().declare(sam, settings)
        labour = sam.accounts["code"][sam.mask("factor", role="labour")].unique()
        others = [f"not:{code}" for code in labour]
        model.add_nest("esubk", settings.esubk, inside="esubva", factor=others)
        return model
