from . import plugins
from .errors import VecoptError
from .terms import backward, maximum, minimum, norm1, norm2, norm_inf
