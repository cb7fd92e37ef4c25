from .page import to_html as to_html
from .page import to_html_fragment as to_html_fragment
from .parts import Chart as Chart
from .parts import Display as Display
from .parts import Sheet as Sheet
from .plots import plot as plot
from .terminal import to_text as to_text
