within ThermalPlants;
package DistrictHeating
end DistrictHeating;
