"""Beats, signal quality, heart rate, and what a clinician reads from them."""

from analytics.heart.live import dangerous_findings
from analytics.heart.stage import analyze_heart

__all__ = ["analyze_heart", "dangerous_findings"]
