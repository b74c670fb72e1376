"""Testers: the paper's, the lean ones and the plain-sampling baselines, behind one registry."""
