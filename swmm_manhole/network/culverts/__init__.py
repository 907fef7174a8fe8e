"""Culverts under inlet control."""
