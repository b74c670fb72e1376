"""Views of draws that have parts. A *view* is a function from a draw to one number or label.

Plain draws cannot cover all decks of 52 cards, or all of R³, but they can cover each of many views.
"""
