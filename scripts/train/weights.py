"""Writes layers as kernels/steps/network/layer.ts reads them."""
import base64
import json
from pathlib import Path
from typing import Any, Dict, Tuple

import torch
from torch import Tensor, nn


def of_linear(layer: nn.Linear) -> Tuple[Tensor, Tensor]:
    return layer.weight.T, layer.bias


def of_convolution(layer: Any) -> Tuple[Tensor, Tensor]:
    return layer.weight.permute(2, 3, 1, 0).flatten(0, 2), layer.bias


def write_layers(path: Path, layers: Dict[str, Tuple[Tensor, Tensor]]) -> None:
    """Each layer is its weights, a row for each input, and its biases."""
    stored = {}
    for name, (weights, biases) in layers.items():
        values = torch.cat([weights, biases[None]]).detach()
        scale = max(float(values.abs().max()), 1e-9) / 32767
        data = (values / scale).round().numpy().astype('<i2').tobytes()
        stored[name] = {'outputs': values.shape[1], 'scale': scale, 'data': base64.b64encode(data).decode()}
    path.write_text(json.dumps(stored, indent=2) + '\n')
