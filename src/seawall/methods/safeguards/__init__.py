"""What stands between every method and its verdict, so that numbers of extreme size cannot falsify it.

verdicts     the entry: checking an answer, challenging it, and retrying after a failure
routes       the ways to solve one task: as requested, carefully, in other units, by the other method
cost_caps    the network with its largest costs capped, and the way back to the true one
idle_sites   closing the sites that a solution opens for nothing
"""
