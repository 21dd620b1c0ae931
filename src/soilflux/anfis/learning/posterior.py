"""Bayesian least squares on Kronecker features, with a unit prior and unit noise.

The prior's shape and the row weights are already folded into the factors. The scale of the noise
is at its most likely value, so the negative log evidence is

    N/2 log(y' (I + F F')^-1 y) + 1/2 log det(I + F F').

`FewRows` works with the N x N kernel, whatever the number of rules; `ManyRows` with the Gram
matrix, whatever the number of rows.
"""

import math
from collections.abc import Iterable, Iterator

import torch
from torch import Tensor

from soilflux.anfis.learning import kronecker
from soilflux.anfis.learning.kronecker import Factors

ROWS_PER_CHUNK = 1024
MIN_ROWS_TO_APPROXIMATE = 700
MIN_NOISE = 1e-11  # As a share of the target's variance. A smaller misfit is rounding error.


class FewRows:
    """The posterior, from the kernel."""

    def __init__(self, factors: Factors, target: Tensor) -> None:
        self._factors = [factor.detach() for factor in factors]
        self._kernel = _kernel(factors, factors)
        self._root = _cholesky(self._kernel.detach().clone())
        self._inverse = torch.cholesky_inverse(self._root)
        self._residuals = torch.cholesky_solve(target[:, None], self._root)[:, 0]
        self.noise = float(target @ self._residuals) / len(target) + MIN_NOISE
        self.loss = _loss(self.noise, len(target), self._root)

    @property
    def coefficients(self) -> Tensor:
        """The posterior mean."""
        return kronecker.project(self._factors, self._residuals)

    def predict(self, factors: Factors) -> Tensor:
        """Predict from the kernel, because a fine grid's coefficients would not fit in memory."""
        return self._residuals @ _kernel(self._factors, factors)

    def residuals(self) -> tuple[Tensor, Tensor]:
        """Each row's residual and leverage."""
        return self._residuals, 1 - self._inverse.diagonal()

    def backward(self) -> Tensor:
        """Send the gradient of `loss` back through the factors, and return the residuals."""
        misfit = torch.outer(self._residuals, self._residuals / self.noise)
        _send_back([self._kernel], [0.5 * (self._inverse - misfit)])
        return self._residuals

    def variance(self, factors: Factors) -> Tensor:
        """The variance of the fitted function at new rows, in units of the noise's."""
        own = torch.stack([(factor**2).sum(dim=0) for factor in factors]).prod(dim=0)
        cross = _kernel(self._factors, factors)
        explained = torch.linalg.solve_triangular(self._root, cross, upper=False)
        return (own - (explained**2).sum(dim=0)).clamp(min=0)


class NormalEquations:
    """The posterior, from blocks of rows that are seen once and not kept."""

    def __init__(self, blocks: Iterable[tuple[Factors, Tensor]]) -> None:
        moments = projection = squares = torch.tensor(0.0)
        rows = 0
        for block in blocks:
            for factors, target in _chunks(*block):
                moments = moments + kronecker.moments(factors)
                projection = projection + kronecker.project(factors, target)
                squares = squares + target @ target
                rows += len(target)
        self._shape = kronecker.sizes(factors)
        self._root = _cholesky(kronecker.unfold(moments, self._shape))
        self._folded: Tensor | None = None
        half = torch.linalg.solve_triangular(self._root, projection[:, None], upper=False)
        self.coefficients = torch.linalg.solve_triangular(self._root.T, half, upper=True)[:, 0]
        self.noise = max(float(squares - (half**2).sum()), 0.0) / rows + MIN_NOISE
        self.loss = _loss(self.noise, rows, self._root)

    def variance(self, factors: Factors) -> Tensor:
        """The variance of the fitted function at any rows, in units of the noise's."""
        if self._folded is None:
            # The inverse is symmetric, and its transpose is the one that is contiguous.
            self._folded = kronecker.fold(torch.cholesky_inverse(self._root).T, self._shape)
        chunks = zip(*(factor.split(ROWS_PER_CHUNK, dim=1) for factor in factors), strict=True)
        return torch.cat([kronecker.combine(kronecker.pairs(chunk), self._folded) for chunk in chunks])


class ManyRows(NormalEquations):
    """The posterior, from the Gram matrix."""

    def __init__(self, factors: Factors, target: Tensor) -> None:
        self._factors, self._target = factors, target
        super().__init__([(factors, target)])
        self._determinant_term: Tensor | None = None
        if len(target) >= max(3 * len(self.coefficients), MIN_ROWS_TO_APPROXIMATE):
            self._determinant_term = 0.5 * _independent_log_determinant(factors)
            self.loss = 0.5 * len(target) * math.log(self.noise) + self._determinant_term.item()

    def residuals(self) -> tuple[Tensor, Tensor]:
        """Each row's residual and leverage."""
        with torch.no_grad():
            fitted = kronecker.combine(self._factors, self.coefficients)
            return self._target - fitted, self.variance(self._factors)

    def backward(self) -> Tensor:
        """Send the gradient of `loss` back through the factors, and return the residuals.

        The coefficients are at their optimum, so the misfit is differentiated with them held fixed.
        The log determinant's gradient equals that of the summed leverages with the inverse held fixed.
        """
        if self._determinant_term is not None:
            residuals = self._target - kronecker.combine(self._factors, self.coefficients)
            (0.5 * residuals @ residuals / self.noise + self._determinant_term).backward()
            return residuals.detach()
        gradients, parts = [], []
        for factors, target in _chunks(self._factors, self._target):
            leaves = [factor.requires_grad_() for factor in factors]
            part = target - kronecker.combine(leaves, self.coefficients)
            loss = 0.5 * (part @ part / self.noise + self.variance(leaves).sum())
            gradients.append(torch.autograd.grad(loss, leaves))
            parts.append(part.detach())
        by_factor = [torch.cat(chunks, dim=1) for chunks in zip(*gradients, strict=True)]
        _send_back(self._factors, by_factor)
        return torch.cat(parts)


def solve(factors: Factors, target: Tensor) -> FewRows | ManyRows:
    """The posterior, from the kernel or the Gram matrix, whichever is cheaper."""
    few = len(target) < max(math.prod(kronecker.sizes(factors)), 100)
    return FewRows(factors, target) if few else ManyRows(factors, target)


def leave_one_out(residuals: Tensor, leverages: Tensor) -> Tensor:
    """The residual that each row would have if the coefficients were solved without it."""
    return residuals / (1 - leverages).clamp(min=1e-12)


def _send_back(tensors: Factors, gradients: Factors) -> None:
    """As `torch.autograd.backward(tensors, gradients)`, which takes half a second to import SymPy."""
    pairs = zip(tensors, gradients, strict=True)
    torch.stack([(tensor * gradient).sum() for tensor, gradient in pairs]).sum().backward()


def _chunks(factors: Factors, target: Tensor) -> Iterator[tuple[Factors, Tensor]]:
    for start in range(0, len(target), ROWS_PER_CHUNK):
        rows = slice(start, start + ROWS_PER_CHUNK)
        yield [factor.detach()[:, rows].contiguous() for factor in factors], target[rows]


def _kernel(first: Factors, second: Factors) -> Tensor:
    kernel = first[0].T @ second[0]
    for one, other in zip(first[1:], second[1:], strict=True):
        kernel = kernel * (one.T @ other)
    return kernel


def _independent_log_determinant(factors: Factors) -> Tensor:
    """log det(I + F F') as if the factors varied independently: its eigenvalues are then their products.

    With many rows this term hardly affects the fit, and its exact gradient would triple an epoch's cost.
    """
    rows = factors[0].shape[1]
    spectra = [torch.linalg.eigvalsh(factor @ factor.T / rows).clamp(min=0)[:, None] for factor in factors]
    return torch.log1p(rows * kronecker.expand(spectra)).sum()


def _cholesky(matrix: Tensor) -> Tensor:
    """The Cholesky factor of I + matrix. If rounding makes that indefinite, the diagonal is raised."""
    for ridge in 10.0 ** torch.arange(12):
        matrix.diagonal().add_(float(ridge))
        root, failed = torch.linalg.cholesky_ex(matrix.T)
        if not failed:
            return root
    raise FloatingPointError("The consequents have no solution: the features are not finite.")


def _loss(noise: float, rows: int, root: Tensor) -> float:
    return 0.5 * rows * math.log(noise) + float(root.diagonal().log().sum())
