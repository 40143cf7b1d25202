"""Recognise how imputations are laid out in one table or several, and take them apart."""
