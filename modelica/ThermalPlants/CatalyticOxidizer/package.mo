within ThermalPlants;
package CatalyticOxidizer
end CatalyticOxidizer;
