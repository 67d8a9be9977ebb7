within ThermalPlants;
package CoalGasification
end CoalGasification;
