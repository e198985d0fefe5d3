export { dipLatitude } from '../../shared/magnetic-field.js';
