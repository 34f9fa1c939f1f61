"""Times with their units, numbers, names and lists, as a reader sees them."""

from .names import component_names, individual_names, listing
from .numbers import NOTABLY_MORE, amount_with_interval, moment, named_axis, p_value, percent
from .oddity import Oddity, describe
from .time_axis import TimeAxis, axis_label, axis_of, date_at
