"""The GTAP model in which all factors but labour form a nest of their own, within value added."""

from samloom.studies.gtap import Gtap


class Settings(Gtap.settings):
    esubk: float = 0.2  # The elasticity of substitution in that nest; assumed.


class WithCapitalNest(Gtap):
    settings = Settings

    def declare(self, sam, settings):
        model = super().declare(sam, settings)
        labour = sam.accounts["code"][sam.mask("factor", role="labour")].unique()
        others = [f"not:{code}" for code in labour]
        model.add_nest("esubk", settings.esubk, inside="esubva", factor=others)
        return model
