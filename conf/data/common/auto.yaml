# @package _global_
# For data that is not the paper's: a cover that suits it, and its shape in words.
reg: auto
threshold: auto
infer: true
