from .controls import Choice as Choice
from .controls import Slider as Slider
from .core import Explorer as Explorer
from .core import explorer as explorer
