"""Tests of a model's lack of fit."""
