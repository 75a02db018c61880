"""The master data in the form that planning uses: routings by machine, and resources on the grid."""

from tasks.planning.master.master import Master as Master
