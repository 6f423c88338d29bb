"""From raw street data to a problem for the solvers, in three steps.

``rules`` reads the tags of one way or node. ``network`` joins the ways into streets and finds the legal turns.
``work`` places the vehicles and stops on them, lists the tasks, and formulates the problem.
"""
