within ThermalPlants;
package ThermalDesorption
end ThermalDesorption;
