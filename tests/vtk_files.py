"""Opens a file with VTK's own reader."""

import numpy as np
from vtkmodules.util.numpy_support import vtk_to_numpy
from vtkmodules.vtkIOXML import vtkXMLImageDataReader, vtkXMLRectilinearGridReader


def read_vtk(path, kind="Cell"):
    """Return the arrays by name, and the coordinates of the grid's points along each axis."""
    reader = vtkXMLImageDataReader() if path.suffix == ".vti" else vtkXMLRectilinearGridReader()
    reader.SetFileName(str(path))
    reader.Update()
    grid = reader.GetOutput()
    data = getattr(grid, f"Get{kind}Data")()
    arrays = {
        data.GetArrayName(i): vtk_to_numpy(data.GetArray(i))
        for i in range(data.GetNumberOfArrays())
    }
    points = np.array([grid.GetPoint(i) for i in range(grid.GetNumberOfPoints())])
    return arrays, [np.unique(x) for x in points.T]
