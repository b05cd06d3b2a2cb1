"""The mathematics behind `islands`. Internal: import `islands` instead."""
