from .closed_form import closed_form_level as closed_form_level
from .comparing import simulate as simulate
from .decision import Decision as Decision
from .plan import StochasticPlan as StochasticPlan
from .simulation import Estimate as Estimate
from .simulation import Simulation as Simulation
