"""The colours of cycles and of the series in a plot."""

import colorsys

# The first six are Okabe and Ito's, which readers with any common colour blindness tell apart.
PALETTE = (
    *("#d55e00", "#0072b2", "#009e73", "#cc79a7", "#e69f00", "#56b4e9"),
    *("#6a3d9a", "#8c5a2b", "#c2185b", "#7cb518", "#00575c", "#a58bf0"),
)


def nth_colour(index: int) -> str:
    if index < len(PALETTE):
        return PALETTE[index]
    # Steps of the golden ratio keep each hue far from those just before it.
    channels = colorsys.hls_to_rgb(index * 0.618034 % 1, 0.36 + 0.08 * (index % 3), 0.75)
    return "#" + "".join(f"{round(255 * channel):02x}" for channel in channels)
