# The public API. A name listed here keeps working in every later release.

from .api.assess import assess as assess
from .api.assess import demo as demo
from .api.calibrate import calibrate as calibrate
from .api.compare import compare as compare
from .api.fetch import fetch as fetch
from .api.fragility import fragility as fragility
from .api.inspect import inspect as inspect
from .api.library import library as library
from .api.prioritise import prioritise as prioritise
from .api.redesign import redesign as redesign
from .api.runs import map as map
from .api.scenario import scenario as scenario
from .api.survey import survey as survey
from .core.errors import AnalysisError as AnalysisError
from .core.errors import InputError as InputError
from .reliability.first_order import RandomVariable as RandomVariable
from .reliability.first_order import form as form
from .reliability.first_order import importance_sampling as importance_sampling
from .risk.closed_form import bound_thresholds_g as bound_thresholds_g
from .risk.closed_form import curved_hazard_rate as curved_hazard_rate
from .risk.closed_form import peak_intensity_g as peak_intensity_g
from .risk.closed_form import power_law_rate as power_law_rate
from .risk.site import annual_rate as annual_rate
from .risk.site import deaggregate as deaggregate
from .risk.site import fit_power_law as fit_power_law
from .risk.site import hazard_curve as hazard_curve
from .risk.targets import tolerable_rate as tolerable_rate
from .webapp.server import app as app

__version__: str
