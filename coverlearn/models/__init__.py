"""LightningModules that give a cover's logits: a free matrix, an MLP and a GNN."""

from coverlearn.models._base import REFERENCE_SIZE, CoverModel, OptimizerFactory, Problem
from coverlearn.models._gnn import GnnModel
from coverlearn.models._matrix import MatrixModel
from coverlearn.models._memberships import output_memberships, training_memberships
from coverlearn.models._mlp import MlpModel
from coverlearn.models._network import Network

__all__ = ["CoverModel", "GnnModel", "MatrixModel", "MlpModel", "Problem"]
