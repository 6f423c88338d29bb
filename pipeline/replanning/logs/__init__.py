"""Progress from GPS logs, by way of their audit.

``audits`` calls the rest: ``lines`` finds which lines of the plan are served, ``trackers`` which vehicle each name
stands for, and ``following`` what else each vehicle did, with ``halts``.
"""
