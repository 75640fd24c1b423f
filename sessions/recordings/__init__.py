"""How a recording gets in and is kept: uploads, streams, their stored bytes, and what was said about them."""
