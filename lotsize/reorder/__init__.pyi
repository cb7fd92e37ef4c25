from .buying.buy_list import BuyList as BuyList
from .plan import ReorderPlan as ReorderPlan
from .problem import ReorderOptions as ReorderOptions
from .problem import ReorderProblem as ReorderProblem
