import base64

import qrcode
from qrcode.image.svg import SvgPathFillImage


def qr_image_url(text: str) -> str:
    """A QR code as the `src` of an image."""
    svg = qrcode.make(text, image_factory=SvgPathFillImage).to_string()
    return "data:image/svg+xml;base64," + base64.b64encode(svg).decode()
