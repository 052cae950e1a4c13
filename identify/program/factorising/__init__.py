"""Designs whose variables fall into independent groups, as small designs of one group each.

`groups` finds the groups, `factors` writes each probability as products over them, `facts` and
`solving` undo the products that the data settle, and `parts` shares out what is left.
"""
